"""Inputs as checked DataFrames, or as packed records. The executors run `tasks` and `packing`.

May import: engines.arrays, engines.spark.session, engines.spark.shuffle, io.*, kernels.
"""
