"""Finished rows, and their way to the driver, to files and to tables.

May import: engines.spark.session, engines.spark.shuffle, io.*.
"""
