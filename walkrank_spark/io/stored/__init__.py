"""Our own versioned formats: prepared graphs and factor models.

May import: io, io.fs, io.schema, io.write.
"""
