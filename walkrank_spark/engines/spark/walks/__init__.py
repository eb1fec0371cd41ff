"""`WalkGraph` on Spark: a copy of the links in each task, or supersteps on blocks of them.

May import: engines, engines.arrays, engines.walks, engines.spark.session, engines.spark.shuffle, engines.spark.read,
engines.spark.write, engines.spark.common, io.*, kernels.
"""
