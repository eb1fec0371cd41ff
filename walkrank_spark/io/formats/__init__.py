"""Tables that are more than delimited text, and what the readers of graph formats in the folders below share.

May import: io, io.fs, io.where, io.schema, io.text, io.formats.spark, io.write.
"""
