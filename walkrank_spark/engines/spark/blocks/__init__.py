"""The `spark` engine: the graph as packed blocks, and a step as one shuffle of packed vectors.

The executors run `layout` and the modules of tasks, which need neither pyspark nor the compiled kernels.

May import: engines, engines.arrays, engines.sparse, engines.spark.session, engines.spark.shuffle,
engines.spark.read, engines.spark.write, engines.spark.common, io.*, kernels.
"""
