"""Which columns of a table are the ends and the weight, and whether it holds edges at all.

May import: io, io.fs, io.schema, options.
"""
