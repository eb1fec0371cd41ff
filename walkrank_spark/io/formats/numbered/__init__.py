"""Graph formats that declare their size, and number the vertices.

May import: io, io.fs, io.where, io.schema, io.text, io.formats.
"""
