"""Graphs, processes and interruptions for the tests of runs that do not go smoothly."""

import csv
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import walkrank_spark
from tests.support import random_edges, table

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "spark-submit.sh"
WALKRANK = [sys.executable, "-m", "walkrank_spark"]
CLASS_ARCHIVE = Path(sys.prefix, "spark-classes.jsa")
"""The Makefile writes it. A Java whose class path differs passes over it, and is not to say so."""
SHARED_CLASSES = f"-XX:SharedArchiveFile={CLASS_ARCHIVE} -Xlog:cds*=off"
QUICK_LOADING = (
    "-XX:MetaspaceSize=512m -XX:-UsePerfData -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote "
    "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseTransparentHugePages "  # Only Linux has them.
    + (SHARED_CLASSES if CLASS_ARCHIVE.exists() and " " not in sys.prefix else "")
).strip()
"""The graphs here are small, so Java's time goes into loading classes and compiling. None of this changes a plan."""
QUICK_JAVA = f"-XX:TieredStopAtLevel=1 -XX:+UseSerialGC {QUICK_LOADING}"
PATIENCE = 360
"""Seconds. No test waits for this long unless it is about to fail."""

# Sparse, so that it settles slowly and the solver extrapolates.
EDGES = random_edges(5, vertices=200, edges=330, weights=(0.5, 3))


def write_edges(folder, edges=EDGES):
    with (path := folder / "edges.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows([("src", "dst", "weight"), *edges])
    return path


def scores_in(text):
    return {int(row["id"]): float(row["score"]) for row in csv.DictReader(text.splitlines())}


@contextmanager
def after_pass(passes, action):
    """Call `action` once, in the run's own thread, when it reports that pass."""
    waiting = [action]

    class Trigger(logging.Handler):
        def emit(self, record):
            if waiting and record.getMessage().startswith(f"pass {passes}:"):
                waiting.pop()()

    logger, trigger = logging.getLogger("walkrank"), Trigger()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(trigger)
    try:
        yield
    finally:
        logger.removeHandler(trigger)
        logger.setLevel(level)
    assert not waiting


def interrupt(passes, edges=EDGES, command="pagerank", **options):
    def press_ctrl_c():
        raise KeyboardInterrupt

    with after_pass(passes, press_ctrl_c), pytest.raises(KeyboardInterrupt):
        getattr(walkrank_spark, command)(table(edges), **options)


def newest_snapshot(folder):
    return max((int(path.parent.name.rpartition("-")[2]) for path in folder.glob("*/manifest.json")), default=0)


def wait_until(condition, process=None, pause=0.02):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process is None or process.poll() is None, f"ended early with {process.returncode}"
        assert time.monotonic() < deadline
        time.sleep(pause)


def environment(**changes):
    """That of a user's shell: without what this process's own Spark session has put there."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("SPARK_", "PYSPARK_", "LOG4J_"))}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return kept | {"PATH": path, "SPARK_LOCAL_IP": "127.0.0.1"} | {key: str(value) for key, value in changes.items()}


def run(*command, env=None, **options):
    options = {"capture_output": True, "text": True, "timeout": PATIENCE, "cwd": ROOT} | options
    return subprocess.run(list(map(str, command)), env=env or environment(), check=False, **options)


def prepared_by(statement, *command):
    """A command whose process runs some Python first. `preexec_fn` can deadlock in a process that has threads."""
    # Under a limit on the size of files, Python would leave half-written byte code for every later run.
    restore = "signal.signal(signal.SIGPIPE, signal.SIG_DFL); os.environ['PYTHONDONTWRITEBYTECODE'] = '1'"
    code = f"import os, resource, signal, sys; {restore}; {statement}; os.execvp(sys.argv[1], sys.argv[1:])"
    return [sys.executable, "-S", "-c", code, *command]


@contextmanager
def running(*command, log, env=None):
    """A process in a group of its own, all of which is killed on the way out."""
    with log.open("w") as stream:
        process = subprocess.Popen(
            # A test suite that was started in the background would pass its deafness to Ctrl-C on.
            list(map(str, prepared_by("signal.signal(signal.SIGINT, signal.SIG_DFL)", *command))),
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=stream,
            env=env or environment(),
            cwd=ROOT,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        print(log.read_text()[-3000:])
