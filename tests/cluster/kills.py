"""Kills a run at seeded random moments, and holds what it leaves to the promises of checkpoints and outputs."""

import json
import os
import random
import shutil
import signal
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from tests.cluster.support import PATIENCE, newest_snapshot, running, wait_until


def how_many(usual, full):
    return full if os.environ.get("WALKRANK_TEST_ALL_KILLS") else usual


def contents(path):
    """The bytes of a file, or of a folder's parts, as one reader would get them."""
    while True:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            with suppress(FileNotFoundError):
                place = Path(f"/proc/self/fd/{descriptor}")
                found = [each.read_bytes() for each in (sorted(place.glob("part-*")) if place.is_dir() else [place])]
                # A folder that has been replaced meanwhile is being deleted.
                if os.fstat(descriptor).st_ino == path.stat().st_ino:
                    return found
        finally:
            os.close(descriptor)


class Kills:
    """`command` takes the options of a run to its command line. `is_right` judges a table of scores.

    `seconds` is a guess at how long a stage takes, until a run has told.
    """

    def __init__(self, command, output, is_right, passes, env=None, name=str, seconds=0.1):
        self.command, self.output, self.is_right, self.passes, self.env = command, output, is_right, passes, env
        folder = output.parent
        self.state, self.log, self.summary = folder / "state", folder / "log", folder / "summary.json"
        self.options = ["--checkpoint", name(self.state), "-o", name(output), "--summary", self.summary]
        self.kept = folder / "earlier"
        copy(output, self.kept)
        self.earlier = contents(output)
        self.seconds = dict.fromkeys(("load", "solve", "write"), seconds)
        self.stages = Counter()
        self._pause = seconds / 100

    def run(self, count, seed=0):
        """Return how many of the kills fell in each stage."""
        draws = random.Random(seed)
        while self.stages.total() < count:
            copy(self.kept, self.output)
            shutil.rmtree(self.state, ignore_errors=True)
            if self._kill(draws.choice(["load", "solve", "solve", "write"]), draws.random(), draws.random()):
                self._resume()
        return dict(self.stages)

    def _kill(self, stage, place, delay):
        """The moment hangs on what the run has reached, so that a slow machine meets the same stages."""
        signs = {
            "load": lambda: "walkrank: reading" in self.log.read_text(),
            "solve": lambda: newest_snapshot(self.state) > place * (self.passes - 2),
            "write": self._is_writing,
        }
        with running(*self.command(self.options), log=self.log, env=self.env) as process:
            self._watch(lambda: signs[stage]() or process.poll() is not None)
            moment = time.monotonic() + delay * self.seconds[stage] / (self.passes if stage == "solve" else 1)
            self._watch(lambda: time.monotonic() >= moment)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            code = process.wait(PATIENCE)
        self._check_output()
        assert code in (0, -signal.SIGKILL)
        self.stages[stage] += bool(code)
        return code

    def _resume(self):
        reached = newest_snapshot(self.state)
        with running(*self.command(self.options), log=self.log, env=self.env) as process:
            self._watch(lambda: process.poll() is not None)
        summary = json.loads(self.summary.read_text())
        assert (process.returncode, summary["iterations"], summary["notices"][1:]) == (0, self.passes, [])
        assert summary["resumed_from"] == reached
        assert self.is_right(self._table(contents(self.output)))
        assert [*self.state.iterdir(), *self.output.parent.glob(".*")] == []
        if reached == 0 or self.stages.total() == 1:
            self.seconds |= {"solve": summary["seconds"]["solve"] * self.passes / max(1, self.passes - reached)}
        self.seconds |= {stage: summary["seconds"][stage] for stage in ("load", "write")}

    def _watch(self, condition):
        """The output is read without a break once the run writes. Before, that would only cost a slow run a core."""

        def is_met():
            self._check_output()
            return condition()

        wait_until(lambda: is_met() or self._is_writing(), pause=self._pause)
        wait_until(is_met, pause=0.001)

    def _is_writing(self):
        return "walkrank: finished" in self.log.read_text()

    def _check_output(self):
        if (found := contents(self.output)) != self.earlier:
            assert self.is_right(self._table(found))

    def _table(self, parts):
        read = pq.read_table if self.output.suffix == ".parquet" else pyarrow.csv.read_csv
        return pa.concat_tables(read(pa.BufferReader(part)) for part in parts)


def copy(source, target):
    shutil.rmtree(target, ignore_errors=True)
    if source.is_dir():
        target.unlink(missing_ok=True)
        shutil.copytree(source, target)
    else:
        shutil.copyfile(source, target)
