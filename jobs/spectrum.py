"""`walkrank spectrum`, as an application for spark-submit."""

from walkrank_spark.cli.submitted import run_job
from walkrank_spark.commands.spectrum import spectrum

run_job(spectrum)
