"""The kernels in NumPy, for where compiled code cannot be loaded. Each has the interface of its namesake.

May import: no other folder.
"""
