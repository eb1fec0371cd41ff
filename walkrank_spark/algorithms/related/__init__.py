"""For each query, PageRank personalized at that vertex alone.

May import: algorithms, engines.*, io.*, kernels.*.
"""
