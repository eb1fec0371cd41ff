"""`walkrank hits`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.hits import hits

run_job(hits)
