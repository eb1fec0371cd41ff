"""`walkrank prepare`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.prepare import prepare

run_job(prepare)
