"""Composite keys: the columns that, beside its id, tell a vertex from all others.

May import: io, io.fs, io.schema.
"""
