"""Two tables of scores side by side: `score_source` reads one, and `local` and `spark` each make a `ScoreComparison`.

May import: engines.*, io.*.
"""
