"""The leading eigenvalues of a walk: from the graph's closed classes where they decide, and measured elsewhere.

May import: algorithms, algorithms.stationary, engines, io.*.
"""
