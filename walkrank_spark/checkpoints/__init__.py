"""Durable snapshots of an iteration, which any engine and any number of executors can go on from.

May import: engines, engines.spark.session, io.*, options.
"""
