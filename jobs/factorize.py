"""`walkrank factorize`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.factorize import factorize

run_job(factorize)
