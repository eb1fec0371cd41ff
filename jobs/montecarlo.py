"""`walkrank montecarlo`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.montecarlo import montecarlo

run_job(montecarlo)
