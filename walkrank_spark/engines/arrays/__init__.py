"""A graph and its vectors as arrays in one process: the parts of the local engine that Spark's tasks use too.

May import: engines, io, kernels.
"""
