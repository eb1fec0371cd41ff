"""PageRank and the Power Walk as transitions, and the one solver that finds their stationary distributions.

May import: algorithms, checkpoints, engines, io.*, options.
"""
