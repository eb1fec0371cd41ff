"""The two Spark engines, `blocks` and `sql`, and the folders that they are built on.

May import: no other folder.
"""
