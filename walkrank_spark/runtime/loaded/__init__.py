"""A graph that is read and built once, for many runs.

May import: engines.*, io.*, options.
"""
