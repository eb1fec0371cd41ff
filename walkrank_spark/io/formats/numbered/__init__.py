"""Graph formats that declare their size, and number the vertices.

May import: io, io.fs, io.schema, io.text, io.formats.
"""
