"""One module for each format that is more than delimited text.

May import: io, io.fs, io.schema, io.text, io.write.
"""
