"""`walkrank related`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.related import related

run_job(related)
