"""Finished rows, the places that they may go to, and the formats that they are written in.

May import: io, io.fs, io.schema, io.text.
"""
