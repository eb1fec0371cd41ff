"""Graph formats whose elements nest: XML, JSON, GML and DOT.

May import: io, io.fs, io.schema, io.text, io.formats.
"""
