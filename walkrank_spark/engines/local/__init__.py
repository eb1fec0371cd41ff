"""The engine for one machine: compressed rows by destination, and compiled kernels on every core.

May import: engines, engines.arrays, engines.sparse, engines.walks, io.*, kernels.
"""
