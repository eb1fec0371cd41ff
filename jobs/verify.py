"""`walkrank verify`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.verify import verify

run_job(verify)
