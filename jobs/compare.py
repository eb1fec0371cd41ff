"""`walkrank compare`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.compare import compare

run_job(compare)
