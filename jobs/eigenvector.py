"""`walkrank eigenvector`, as an application for spark-submit."""

from walkrank_spark.commands.ranking.eigenvector import eigenvector

from walkrank_spark.cli.submitted import run_job

run_job(eigenvector)
