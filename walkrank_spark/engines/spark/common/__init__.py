"""What the graphs on Spark share: loading edges, merging repeats, finding hubs, and giving ids back.

May import: engines, engines.spark.session, engines.spark.read, engines.spark.write, io.*.
"""
