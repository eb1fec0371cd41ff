"""Work that would take hours stops when it is told to, and says meanwhile how long it has left.

Nothing here is timed: a run that did not stop would outlast the test's patience. `benchmarks` has the seconds.
"""

import logging
import os
import pty
import signal
import subprocess
import sys
import threading

import numpy as np
import pyarrow as pa
import pytest

import walkrank_spark
from tests.cluster.support import PATIENCE, WALKRANK, prepared_by, running, wait_until, write_edges
from tests.support import random_edges, table
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.io.write.rows import ArrowRows
from walkrank_spark.journal import Journal
from walkrank_spark.log_lines import Pace

RING = [(vertex, (vertex + step) % 50) for vertex in range(50) for step in (1, 2)]
ENDLESS = {
    "many walks": ("montecarlo", RING, {"walks": 10**11}),
    "long walks": ("montecarlo", RING, {"walks": 40, "damping": 1 - 1e-10}),
    "pushes": ("related", RING, {"damping": 1 - 1e-9, "tol": 1e-3}),
    "samples": ("simrank", RING, {"method": "linearised", "tol": 2e-5, "query": 0}),
    "queries": ("simrank", random_edges(0, 100_000, 400_000), {"method": "linearised"}),
    "all pairs": ("simrank", RING, {"iterations": 10**9}),
    "passes": ("pagerank", RING, {"iterations": 10**9}),
    "epochs": ("factorize", [(*edge, 3.0) for edge in RING], {"epochs": 10**9}),
}


class Steps(logging.Handler):
    """Presses Ctrl-C after some steps of progress, from whichever thread reports them."""

    def __init__(self, count):
        super().__init__()
        self.left = count

    def emit(self, record):
        if getattr(record, "done", None) is not None:
            self.left -= 1
            if self.left == 0:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_every_thread_of_a_call(name, caplog):
    command, edges, options = ENDLESS[name]
    earlier, handler = signal.signal(signal.SIGINT, signal.default_int_handler), Steps(3)
    logging.getLogger("walkrank").addHandler(handler)
    threads = set(threading.enumerate())
    try:
        with caplog.at_level(logging.INFO, "walkrank"), pytest.raises(KeyboardInterrupt):
            getattr(walkrank_spark, command)(table(edges), threads=3, **options)
    finally:
        logging.getLogger("walkrank").removeHandler(handler)
        signal.signal(signal.SIGINT, earlier)
    assert [each for each in set(threading.enumerate()) - threads if each.name.startswith("walkrank_")] == []


def test_an_error_in_one_thread_ends_the_long_work_of_the_others():
    pool, began = ThreadPool(2), threading.Barrier(2)

    def work(_):
        began.wait()
        while threading.current_thread() is threading.main_thread():
            pool.raise_if_cancelled()
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        pool.map(work, range(5))
    assert pool.map(abs, [-1, -2]) == [1, 2]
    pool.close()


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_call_that_holds_the_gil_cannot_keep_the_command_alive(number, code, tmp_path):
    program = (
        "import collections, itertools, sys; from walkrank_spark.cli import main;"
        "main._run = lambda *_: (print('deaf', flush=True), collections.deque(itertools.repeat(0), 0));"
        "sys.exit(main.main())"
    )
    with running(sys.executable, "-c", program, "pagerank", "edges.csv", log=tmp_path / "log") as process:
        wait_until(lambda: "deaf" in (tmp_path / "log").read_text(), process)
        process.send_signal(number)
        assert process.wait(PATIENCE) == code
    assert (tmp_path / "log").read_text() == "deaf\nwalkrank: interrupted\n"


def test_a_log_has_the_time_left(tmp_path):
    log, edges = tmp_path / "log", write_edges(tmp_path)
    with running(*WALKRANK, "montecarlo", edges, "--walks", 10**9, log=log) as process:
        wait_until(lambda: " left)" in log.read_text(), process)
        process.terminate()
        assert process.wait(PATIENCE) == 143
    assert log.read_text().endswith(" left)\nwalkrank: interrupted\n")


def test_a_terminal_has_a_bar_with_the_time_left_and_gets_its_cursor_back(tmp_path):
    ours, theirs = pty.openpty()
    command = prepared_by("pass", *WALKRANK, "montecarlo", str(write_edges(tmp_path)), "--walks", str(10**9))
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "150"}) as process:
        os.close(theirs)
        shown = b""
        try:
            while b" left; " not in shown:
                shown += os.read(ours, 4096)
        finally:
            process.terminate()
        while b"interrupted" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert "━".encode() in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0


def test_the_time_left_goes_by_the_pace_of_this_loop():
    pace = Pace()
    left = [pace.time_left(*step) for step in [(0.5, 0), (0.6, 10), (0.6001, 600), (0.1, 601), (0.2, 602), (1, 603)]]
    assert left == [None, "about 40 s left", "about 40 min left", None, "about 8 s left", None]


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "parquet", "walkrank"])
def test_reading_and_writing_report_their_progress(suffix, tmp_path, caplog, monkeypatch):
    ends = np.arange(1_200_000)
    path, edges = tmp_path / f"edges.{suffix}", pa.table({"src": ends // 4, "dst": ends})
    if suffix == "walkrank":
        walkrank_spark.prepare(edges, output=path)
    else:
        ArrowRows(edges).write(path, Journal(), raw_ids=True)
    monkeypatch.setattr("walkrank_spark.journal.SECONDS_BETWEEN_TICKS", 0)
    with caplog.at_level(logging.INFO, "walkrank"):
        walkrank_spark.pagerank(path, iterations=0, output=tmp_path / "ranks.parquet")
    for word in ("reading", "written"):
        shares = [each.done for each in caplog.records if word in each.getMessage() and each.done is not None]
        assert 0 < shares[0] < shares[-1] == 1
