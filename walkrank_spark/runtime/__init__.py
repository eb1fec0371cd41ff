"""A run of any command: its engine, its retries, its destinations and its result.

May import: report, algorithms.*, checkpoints, engines.*, io.*, options.
"""
