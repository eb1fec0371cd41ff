"""`walkrank explain`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.explain import explain

run_job(explain)
