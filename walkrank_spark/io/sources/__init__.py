"""From what the user gave to a stream of checked edges, vertices or values.

May import: io, io.fs, io.keys, io.where, io.schema, io.roles, io.listing, io.text, io.formats.*, io.stored, options.
"""
