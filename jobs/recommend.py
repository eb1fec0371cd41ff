"""`walkrank recommend`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.recommend import recommend

run_job(recommend)
