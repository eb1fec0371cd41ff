"""What every format comes down to: a `Table`, the types of its cells, its header, and the roles of its columns.

May import: io, io.fs, options.
"""
