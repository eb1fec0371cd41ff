"""PageRank estimated by random walks (Avrachenkov and others, 2007).

May import: engines.*, io.*, kernels.*.
"""
