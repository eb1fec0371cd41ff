"""Steps and solves with a matrix that is all in one process, for the local engine and for Spark's single task.

May import: engines, engines.arrays, io, kernels.
"""
