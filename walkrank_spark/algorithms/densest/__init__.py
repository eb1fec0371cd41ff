"""The densest subgraph: `peeling` shrinks a `Subgraph` on any engine, and `dinkelbach` finishes on one machine.

May import: engines.*, io.*, kernels.
"""
