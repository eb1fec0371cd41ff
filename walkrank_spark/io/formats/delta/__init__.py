"""Delta tables on this machine, read without Spark.

May import: io, io.fs, io.where, io.schema, io.formats.
"""
