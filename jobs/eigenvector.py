"""`walkrank eigenvector`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.ranking.eigenvector import eigenvector

run_job(eigenvector)
