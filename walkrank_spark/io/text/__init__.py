"""Delimited text: its encoding, its dialect and its rows.

May import: io, io.fs, io.where, io.schema, kernels.
"""
