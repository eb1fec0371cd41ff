"""Says plainly why Spark failed, and whether another attempt would help."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from py4j.protocol import Py4JError, Py4JNetworkError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from walkrank_spark.engines.spark.session.environment import submitted_settings, under_spark_submit
from walkrank_spark.errors import STALE_ATTEMPT, WalkrankError
from walkrank_spark.io.fs.choice import is_connect

SPARK_ERRORS = (Py4JError, PySparkException)
SIGNS_OF_LOSS = ("CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND", "Checkpoint block rdd_", "FetchFailed", "ExecutorLostFailure")
NO_PACKAGE = "No module named 'walkrank_spark"
WAYS_OUT = {
    "OutOfMemoryError": "Give Spark more memory, or more --partitions.",
    NO_PACKAGE: "Install Walkrank on the executors, or use --engine spark-sql, which needs no Python there.",
    "No module named": "Point PYSPARK_PYTHON to a Python that has it on every executor, or use --engine spark-sql.",
    "Cannot run program": "Point PYSPARK_PYTHON to a Python that every executor has, or use --engine spark-sql.",
    "PYTHON_VERSION_MISMATCH": "Point PYSPARK_PYTHON to the same version of Python that the driver runs.",
    "No space left on device": "Free some room on the disks of spark.local.dir.",
    "UNAVAILABLE": "Check that the Spark Connect server is running at that address.",
}


def explain_failure(error: BaseException) -> WalkrankError | None:
    """Spark's error without its stack traces, or None if this one is not Spark's."""
    if isinstance(error, Py4JNetworkError | ConnectionRefusedError) or isinstance(error.__cause__, Py4JNetworkError):
        return WalkrankError("Spark's driver has ended: it was killed, ran out of memory or lost its cluster.")
    if not isinstance(error, SPARK_ERRORS):
        return None
    text = _text_of(error)
    way_out = next((advice for sign, advice in WAYS_OUT.items() if sign in text), "")
    return WalkrankError(f"Spark failed: {cause_of(error).rstrip('.')}. {way_out}".rstrip())


def cause_of(error: BaseException) -> str:
    lines = _text_of(error).strip().splitlines() or [type(error).__name__]
    causes = [line for line in lines if re.match(r"(Caused by: |: )?[\w.$]+(Error|Exception): \S", line)]
    return re.sub(r"^(Caused by)?: ", "", causes[-1] if causes else lines[0])


def settings_to_redact() -> dict[str, str]:
    """What spark-submit was given, which no option of ours shows."""
    try:
        return submitted_settings() if under_spark_submit() else {}
    except (*SPARK_ERRORS, OSError):
        return {}


@contextmanager
def unless_ended(session: SparkSession) -> Iterator[None]:
    """Around tidying up, which has no point in a session that was stopped or has died."""
    try:
        yield
    except (*SPARK_ERRORS, OSError):
        pass
    except AttributeError:
        # pyspark sets its handle on Java to None when it stops, and then calls that.
        if is_connect(session) or session.sparkContext._jsc is not None:
            raise


def tidy_up(session: SparkSession, steps: Sequence[Callable[[], object]]) -> None:
    """Take every step, even after one has failed."""

    def take(step: Callable[[], object]) -> None:
        with unless_ended(session):
            step()

    with ExitStack() as stack:
        for step in reversed(steps):
            stack.callback(take, step)


def is_loss(error: BaseException) -> bool:
    """Whether an executor took cached rows or shuffle files with it."""
    return _shows(error, *SIGNS_OF_LOSS, STALE_ATTEMPT)


def lacks_package(error: BaseException) -> bool:
    return _shows(error, NO_PACKAGE)


def lacks_python(error: BaseException) -> bool:
    """Whether the executors have no Python, or none with the libraries."""
    signs = ("No module named", "Cannot run program", "PYTHON_VERSION_MISMATCH", "PACKAGE_NOT_INSTALLED")
    return _shows(error, *signs) and not lacks_package(error)


def _shows(error: BaseException | None, *signs: str) -> bool:
    """Looks through our own errors too, to the one of Spark's that they put in plain words."""
    while error is not None:
        if isinstance(error, SPARK_ERRORS) and any(map(_text_of(error).__contains__, signs)):
            return True
        error = error.__cause__ or error.__context__
    return False


def _text_of(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        # The text of a Java exception has to be fetched from a process that may be gone.
        return "its driver has ended"
