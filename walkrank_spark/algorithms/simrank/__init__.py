"""SimRank (Jeh and Widom, 2002): two vertices are similar if their neighbours are.

May import: algorithms, engines.arrays, engines.walks, io.*, kernels.*.
"""
