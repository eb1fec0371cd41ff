"""Two tables of scores side by side: `score_source` reads one, and `local` and `spark` each make a `Comparison`.

May import: engines.*, io.*.
"""
