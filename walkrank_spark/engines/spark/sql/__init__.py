"""The `spark-sql` engine: plain joins and aggregates, with no Python on the executors.

May import: engines, engines.spark.session, engines.spark.shuffle, engines.spark.read, engines.spark.common, io.*.
"""
