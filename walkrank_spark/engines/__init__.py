"""Engines hold a graph and its vectors, and run steps on them. `graph` is their interface.

They know no algorithm and no option.

May import: io.*.
"""
