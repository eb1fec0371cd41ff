"""Tables whose rows are on Spark, with their filters and their ids.

May import: io, io.fs, io.where, io.schema, io.text.
"""
