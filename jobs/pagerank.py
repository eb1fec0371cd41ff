"""`walkrank pagerank`, as an application for spark-submit.

The `pagerank` imported below reads from top to bottom as the job runs. Under walkrank_spark/, in that order:

    the edges are loaded                             engines/spark/sql/engine.py: SqlEngine.load
    out-degrees and dead ends make the transition    algorithms/stationary/pagerank.py: pagerank_model
    a join, an aggregate and a checkpoint            engines/spark/sql/step.py: SqlStep
    are repeated until the L1 change is below tol    algorithms/stationary/solver.py: solve

That is `--engine spark-sql`. The default engine takes the same step on packed blocks, in engines/spark/blocks/.
"""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.pagerank import pagerank

run_job(pagerank)
