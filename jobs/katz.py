"""`walkrank katz`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.katz import katz

run_job(katz)
