"""The commands whose result is a ranking of all vertices.

May import: runtime.*, checkpoints, report, algorithms.*, engines.*, io.*, options.
"""
