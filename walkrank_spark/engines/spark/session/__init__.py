"""A run's use of a Spark session: starting it, scoped settings, materialized frames, job tags and failures.

May import: engines.arrays, io.fs.
"""
