"""PageRank for many personalizations of one graph, on one machine.

May import: algorithms.stationary, engines.*, io.*, options.
"""
