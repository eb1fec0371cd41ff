"""`walkrank trust`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.trust import trust

run_job(trust)
