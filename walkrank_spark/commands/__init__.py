"""The public functions, one module each. A command's options serve its function, its flags and its job.

May import: runtime.*, report, algorithms.*, engines.*, io.*, options.
"""
