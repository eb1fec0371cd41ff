"""Graph formats that name their vertices, line by line.

May import: io, io.fs, io.where, io.schema, io.text, io.formats.
"""
