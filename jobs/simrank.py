"""`walkrank simrank`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.simrank import simrank

run_job(simrank)
