"""The maths of each command, a folder each. Only what is named `local`, `spark` or `tasks` knows an engine.

May import: engines, io.*.
"""
