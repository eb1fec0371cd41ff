"""Says plainly why Spark failed, and whether another attempt would help. It works without pyspark."""

from __future__ import annotations

import re
import sys

from walkrank_spark.engines.spark.session.environment import submitted_settings, under_spark_submit
from walkrank_spark.errors import STALE_ATTEMPT, WalkrankError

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
    is_refused = isinstance(error, ConnectionRefusedError) and sys.modules.get("pyspark")
    if is_refused or _is(error, "Py4JNetworkError") or _is(error.__cause__, "Py4JNetworkError"):
        return WalkrankError("Spark's driver has ended: it was killed, ran out of memory or lost its cluster.")
    if not _is_sparks(error):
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
        return submitted_settings() if under_spark_submit() and sys.modules.get("pyspark") else {}
    except Exception:
        return {}  # Java has gone.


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
        if _is_sparks(error) and any(map(_text_of(error).__contains__, signs)):
            return True
        error = error.__cause__ or error.__context__
    return False


def _text_of(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        # The text of a Java exception has to be fetched from a process that may be gone.
        return "its driver has ended"


def _is_sparks(error: BaseException) -> bool:
    return _is(error, "Py4JError") or _is(error, "PySparkException")


def _is(error: BaseException | None, name: str) -> bool:
    return any(kind.__name__ == name for kind in type(error).__mro__)
