"""What the conditions of `--where` mean, for the cells of any table.

May import: io, options.
"""
