"""`walkrank hits`, as an application for spark-submit."""

from walkrank_spark.commands.ranking.hits import hits

from walkrank_spark.cli.submitted import run_job

run_job(hits)
