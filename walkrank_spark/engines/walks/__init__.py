"""The interface for algorithms that follow single edges, and the arrays that it hands them.

May import: engines, engines.arrays, io.*.
"""
