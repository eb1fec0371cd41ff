"""Which files a path, a pattern or a URI stands for.

May import: io, io.fs, io.where, io.schema.
"""
