"""Signals and a full disk, met by a real process."""

import json
import os
import signal
import time

import pytest

import walkrank_spark
from tests.cluster.kills import Kills, how_many
from tests.cluster.support import (
    EDGES,
    PATIENCE,
    WALKRANK,
    newest_snapshot,
    prepared_by,
    run,
    running,
    wait_until,
    write_edges,
)
from tests.support import random_edges, rank
from walkrank_spark.io.fs.temporary import SCRATCH_PREFIX, YOUNG_SECONDS, TemporaryFolder


@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_leaves_a_state_to_resume(tmp_path, number, code):
    state, output = tmp_path / "state", tmp_path / "ranks.csv"
    output.write_text("yesterday")
    command = [*WALKRANK, "pagerank", write_edges(tmp_path), "--iterations", 150, "--checkpoint", state, "-o", output]
    with running(*command, "--quiet", log=tmp_path / "log") as process:
        wait_until(lambda: newest_snapshot(state) >= 3, process)
        process.send_signal(number)
        assert process.wait(PATIENCE) == code
    assert (tmp_path / "log").read_text() == ("walkrank: interrupted\n" if code > 0 else "")
    assert output.read_text() == "yesterday"

    reached = newest_snapshot(state)
    scores, summary = rank("pagerank", EDGES, iterations=150, checkpoint=state, checkpoint_every=150)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", EDGES, iterations=150)[0], reached)
    assert list(state.iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize(("command", "name"), [("pagerank", "ranks.csv"), ("powerwalk", "ranks.parquet")])
def test_kills_at_random_moments(tmp_path, command, name):
    edges, output = write_edges(tmp_path, random_edges(5, 100_000, 170_000, weights=(0.5, 3))), tmp_path / name
    ranking = getattr(walkrank_spark, command)
    whole = ranking(edges, quiet=True)
    ranking(edges, iterations=1, output=output)
    kills = Kills(
        lambda options: [*WALKRANK, command, edges, *options],
        output,
        lambda found: found.to_pandas().equals(whole.table),
        whole.iterations,
    )
    print(kills.run(how_many(4, 50)))


def test_a_full_disk_leaves_the_output_and_the_snapshots(tmp_path):
    """The limit on a file's size lets a snapshot through, but not the output."""
    output, summary = tmp_path / "ranks.jsonl", tmp_path / "summary.json"
    output.write_text("yesterday")
    command = [*WALKRANK, "pagerank", write_edges(tmp_path), "--iterations", 3, "--checkpoint", tmp_path / "state"]
    command += ["-o", output, "--summary", summary, "--quiet"]
    failed = run(*prepared_by("resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))", *command))
    assert (failed.returncode, output.read_text()) == (1, "yesterday")
    assert failed.stderr == f"walkrank: error: Could not write {output}: File too large. What was there is unchanged.\n"
    assert run(*command).returncode == 0
    assert json.loads(summary.read_text())["resumed_from"] == 3


def test_scratch_that_a_killed_run_left_is_removed_and_a_live_runs_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    live = TemporaryFolder()
    (abandoned := tmp_path / f"{SCRATCH_PREFIX}killed").mkdir()
    for folder in (live.path, abandoned):
        os.utime(folder, (0, time.time() - 2 * YOUNG_SECONDS))
    TemporaryFolder().remove()
    assert list(tmp_path.iterdir()) == [live.path]
