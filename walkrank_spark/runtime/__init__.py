"""A run of any command: its engine, its retries, its destinations and its result.

May import: runtime.loaded, report, algorithms.*, checkpoints, engines.*, io.*, options.
"""
