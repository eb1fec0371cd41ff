"""Bounds on what an input may ask of us. Each is far above real use, and docs/inputs.md states it."""

LINE_BYTES = 16 << 20
ADJACENCY_LINE_BYTES = 128 << 20
OPENING_LINES = 100_000
"""How many comments and blank lines may stand above the first row."""
COLUMNS = 100_000

EXPANSION = 500
"""How many times its packed size a compressed file may unpack to, once past `EXPANSION_FLOOR`."""
EXPANSION_FLOOR = 32 << 20

CODEC_BLOCK_BYTES = 64 << 20

SPARE_VERTICES = 20_000_000
"""A file may declare this many vertices, and `VERTICES_PER_BYTE` more for each byte of its own."""
VERTICES_PER_BYTE = 10

NESTING = 200
DOCUMENT_BYTES = 256 << 20
"""Of JSON, GML and DOT, whose whole text is held in memory."""
CELLS = 200_000_000
"""Of a sheet, or of the attributes of a graph's vertices or edges."""
