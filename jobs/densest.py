"""`walkrank densest`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.densest import densest

run_job(densest)
