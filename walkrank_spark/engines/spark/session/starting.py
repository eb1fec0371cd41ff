"""Finds the Spark session to run on, or starts one."""

from __future__ import annotations

import logging
import os
import re
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from walkrank_spark.engines.arrays.storage import default_budget
from walkrank_spark.engines.spark.session.environment import (
    CATALOG,
    is_local_master,
    missing_for_spark,
    submitted_settings,
    under_spark_submit,
)
from walkrank_spark.engines.spark.session.failures import cause_of
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.fs.places import label_of
from walkrank_spark.journal import Journal

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

CONNECT_PORT = 15002
OWN_SETTINGS = {
    "spark.ui.showConsoleProgress": "false",
    # Otherwise each column that a plan names costs a walk up Python's stack and several calls to Java.
    "spark.python.sql.dataFrameDebugging.enabled": "false",
}
ONE_MACHINE_SETTINGS = {
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.host": "127.0.0.1",
    "spark.connect.grpc.binding.address": "127.0.0.1",
    "spark.ui.enabled": "false",
    # With no UI, nobody reads the formatted plan of each query.
    "spark.sql.ui.explainMode": "simple",
    # Over TCP, a Python task stalls for 40 ms at a time.
    "spark.python.unix.domain.socket.enabled": str(os.name == "posix").lower(),
    # Packed numbers hardly shrink, and there is no network to spare.
    "spark.shuffle.compress": "false",
    # They only tell, after a failed fetch, whether the disk or the network was at fault.
    "spark.shuffle.checksum.enabled": "false",
}
# The block engine shuffles packed numbers, which hardly shrink.
BLOCK_SETTINGS = {"spark.shuffle.compress": "false"}
# Under the block engine Java only plans and moves bytes. On few cores, its optimising compiler and its concurrent
# collector then take more time from the tasks than they save.
# Spark's classes would outgrow the default room for them again and again, each at the cost of a full collection.
LIGHT_JAVA = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC -Xmn256m -XX:MetaspaceSize=256m"
FEW_CORES = 4

JAVA_BANNER = b"WARNING: Using incubator"
"""Java prints this for Spark 4, and no setting stops it."""


@dataclass(frozen=True)
class SessionRequest:
    """What a new session should be like."""

    master: str | None = None
    remote: str | None = None
    conf: Mapping[str, str] | None = None
    threads: int | None = None
    memory: int | None = None
    """The heap of a local master."""
    iterates_on_blocks: bool = False
    """If so, Java only plans and moves bytes."""
    uses_tables: bool = False


def find_session(request: SessionRequest, journal: Journal, callers: SparkSession | None = None) -> SparkSession:
    """The caller's session or the active one, untouched; failing those, a new one as requested."""
    session = callers or _active_session()
    if session is None:
        return _start_session(request)
    if (request.master or request.remote or request.conf) and vars(session).get("asked_for") != _asked_for(request):
        journal.notice("A Spark session is already running, so --master, --remote and --conf have no effect.")
    return session


def _asked_for(request: SessionRequest) -> tuple[object, ...]:
    return request.master, request.remote, request.conf


def _active_session() -> SparkSession | None:
    if not sys.modules.get("pyspark"):
        return None
    from pyspark.errors import PySparkException
    from pyspark.sql import SparkSession

    try:
        return SparkSession.active()
    except PySparkException:
        return None


def _start_session(request: SessionRequest) -> SparkSession:
    remote = request.remote or (None if request.master else os.environ.get("SPARK_REMOTE"))
    if missing := missing_for_spark(needs_java=not (remote or "").startswith("sc:")):
        raise WalkrankError(f"{missing}. Or use --engine local, which needs neither.")
    if remote and not all(map(find_spec, ("grpc", "grpc_status"))):
        raise WalkrankError("Spark Connect needs more packages: pip install 'pyspark[connect]'.")
    _check_listening(remote or "")
    from pyspark.sql import SparkSession

    # These print a failed query's whole text and stack before raising it.
    for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
        logging.getLogger(name).disabled = True
    try:
        settings = _remote_settings(remote, request) if remote else _classic_settings(request)
        with _without_java_banner(), _keeping_ctrl_c(), warnings.catch_warnings():
            if is_local_master(remote or ""):
                # pyspark starts the server with these settings, and then tries to set them once more.
                warnings.filterwarnings("ignore", "Failed to set")
            settings.update(request.conf or {})
            if _wants_hive(settings, remote, request.uses_tables):
                settings[CATALOG] = "hive"
            session = SparkSession.builder.config(map={**settings}).getOrCreate()
    except Exception as error:
        raise WalkrankError(f"Spark did not start: {cause_of(error)}") from error
    vars(session)["asked_for"] = _asked_for(request)
    return session


def _wants_hive(settings: dict[str, str], remote: str | None, uses_tables: bool) -> bool:
    """Spark's default catalog knows no table, and forgets those that it is given. The site's own choice stands."""
    if CATALOG in settings:
        return False
    if remote:
        return uses_tables and is_local_master(remote)
    from pyspark import SparkConf, SparkContext

    # Starts Java as the builder would, which then has read spark-defaults.conf.
    SparkContext._ensure_initialized(conf=SparkConf().setAll(list(settings.items())))
    find = cast("Any", SparkContext._jvm).java.lang.Thread.currentThread().getContextClassLoader().getResource
    if SparkConf().contains(CATALOG) or not find("org/apache/spark/sql/hive/HiveSessionStateBuilder.class"):
        return False
    return uses_tables or bool(find("hive-site.xml"))


def _check_listening(remote: str) -> None:
    """pyspark would try again for ten minutes, without a word."""
    if not (address := re.match(r"sc://([^/:;@\[]+)(?::(\d{1,5}))?(?:/|$)", remote)):
        return
    import socket

    try:
        socket.create_connection((address[1], int(address[2] or CONNECT_PORT)), timeout=10).close()
    except (OSError, OverflowError) as error:
        # A proxy may reach what this machine does not.
        if isinstance(error, ConnectionRefusedError) or not any(name.lower().endswith("_proxy") for name in os.environ):
            raise WalkrankError(
                f"No Spark Connect server answers at {label_of(remote)}: {error}. Check the address, and start it."
            ) from None


def _remote_settings(remote: str, request: SessionRequest) -> dict[str, str]:
    return {"spark.remote": remote} | (_launch_settings(remote, request) if is_local_master(remote) else {})


def _classic_settings(request: SessionRequest) -> dict[str, str]:
    asked = request.master or (request.conf or {}).get("spark.master")
    if not under_spark_submit():
        master = asked or f"local[{request.threads or '*'}]"
        return {"spark.master": master} | _launch_settings(master, request)
    submitted = submitted_settings()
    master = asked or submitted["spark.master"]
    if request.threads and master == "local[*]":
        master = f"local[{request.threads}]"
    return {key: value for key, value in _defaults(master, request).items() if key not in submitted} | {
        "spark.master": master
    }


def _launch_settings(master: str, request: SessionRequest) -> dict[str, str]:
    """For a Java process that we start ourselves."""
    site = Path(os.environ.get("SPARK_CONF_DIR") or Path(os.environ.get("SPARK_HOME", os.devnull), "conf"))
    if not (site / "log4j2.properties").exists():
        os.environ.setdefault("LOG4J_CONFIGURATION_FILE", str(Path(__file__).with_name("log4j2.properties")))
    settings = _defaults(master, request) | {"spark.app.name": "walkrank"}
    if is_local_master(master):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        # Java's default of 1 GB would have the cache spill to disk on all but small graphs.
        settings["spark.driver.memory"] = f"{max((request.memory or default_budget()) >> 20, 512)}m"
        is_light = request.iterates_on_blocks and (os.cpu_count() or 1) <= FEW_CORES
        if is_light and not (site / "spark-defaults.conf").exists():
            settings["spark.driver.extraJavaOptions"] = LIGHT_JAVA
    elif not (site / "spark-defaults.conf").exists():
        # A driver whose heap is full may lose the threads that schedule tasks, and would then wait for ever.
        settings["spark.driver.defaultJavaOptions"] = "-XX:+ExitOnOutOfMemoryError"
    return settings


def _defaults(master: str, request: SessionRequest) -> dict[str, str]:
    if re.match(r"local|spark://(localhost|127\.[\d.]+):", master):
        # The executors are on this machine, so they can run this very Python, which has the libraries.
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    if is_local_master(master):
        return OWN_SETTINGS | ONE_MACHINE_SETTINGS
    return OWN_SETTINGS | (BLOCK_SETTINGS if request.iterates_on_blocks else {})


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """pyspark's own handler calls Java on the very connection that it has interrupted. A run cancels its own jobs."""
    ours = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if ours is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, ours)


@contextmanager
def _without_java_banner() -> Iterator[None]:
    """Have a Java process that starts now write its messages by way of a thread: --quiet must stop the banner.

    pyspark's builder takes no argument for Java's streams, so its launcher is lent a `Popen` that has one.
    """
    if not find_spec("py4j"):
        yield  # A Connect client alone starts no Java.
        return
    from pyspark import java_gateway

    def launch(*arguments: Any, **settings: Any) -> subprocess.Popen:
        reader, writer = os.pipe()
        threading.Thread(target=_forward, args=(reader, os.dup(2)), name="walkrank-java-stderr", daemon=True).start()
        try:
            return theirs(*arguments, stderr=writer, **settings)
        finally:
            os.close(writer)

    theirs = vars(java_gateway)["Popen"]
    vars(java_gateway)["Popen"] = launch
    try:
        yield
    finally:
        vars(java_gateway)["Popen"] = theirs


def _forward(source: int, sink: int) -> None:
    """Until Java ends. It is read even if nobody listens, or it would block."""
    with os.fdopen(source, "rb") as lines:
        for line in lines:
            if not line.startswith(JAVA_BANNER):
                with suppress(OSError):
                    os.write(sink, line)
    os.close(sink)
