"""`walkrank powerwalk`, as an application for spark-submit.

The `powerwalk` imported below reads from top to bottom as the job runs. Under walkrank_spark/, in that order:

    the edges are loaded                             engines/spark/sql/engine.py: SqlEngine.load
    column sums of beta^weight make the transition   algorithms/stationary/powerwalk.py: powerwalk_model
    a join, an aggregate and a checkpoint            engines/spark/sql/step.py: SqlStep
    are repeated until the L1 change is below tol    algorithms/stationary/solver.py: solve

That is `--engine spark-sql`. The default engine takes the same step on packed blocks, in engines/spark/blocks/.
"""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.powerwalk import powerwalk

run_job(powerwalk)
