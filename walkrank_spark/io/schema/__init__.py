"""What every format comes down to: a `Table`, the types of its cells, and its header.

May import: io, io.fs, io.where, options.
"""
