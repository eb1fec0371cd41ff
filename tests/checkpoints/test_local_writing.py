"""The local engine's own ways to a snapshot: a writer in the background, narrow ids, and sketches by a step."""

import threading

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, WALKRANK, after_pass, interrupt, newest_snapshot, prepared_by, run, write_edges
from tests.support import distance, rank, table
from walkrank_spark.checkpoints.snapshots import Snapshots

NO_ROOM = "26K"
"""Holds the vertices of `EDGES`, and not three vectors more."""


def writers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("walkrank-snapshots")]


@pytest.mark.parametrize(("memory", "threads"), [(None, 1), (NO_ROOM, 0)])
@pytest.mark.parametrize("passes", [2, 4])
def test_a_pass_is_reported_once_its_snapshot_is_whole(tmp_path, passes, memory, threads):
    seen = []
    with after_pass(passes, lambda: seen.append((newest_snapshot(tmp_path), len(writers())))):
        walkrank_spark.pagerank(table(EDGES), checkpoint=tmp_path, checkpoint_every=2, iterations=4, memory=memory)
    assert (seen, writers()) == ([(passes, threads)], [])


def test_ctrl_c_lets_the_snapshot_under_way_end(tmp_path, monkeypatch):
    save = Snapshots.save

    def save_and_press_ctrl_c(*arguments, **options):
        save(*arguments, **options)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Snapshots, "save", save_and_press_ctrl_c)
        rank("pagerank", EDGES, checkpoint=tmp_path)
    assert (newest_snapshot(tmp_path), writers()) == (1, [])
    assert rank("pagerank", EDGES, checkpoint=tmp_path)[1]["resumed_from"] == 1


def test_a_last_snapshot_that_cannot_be_written_fails_the_run(tmp_path):
    state = tmp_path / "state"
    command = [*WALKRANK, "pagerank", write_edges(tmp_path), "--iterations", 1, "--checkpoint", state, "--quiet"]
    failed = run(*prepared_by("resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))", *command))
    assert (failed.returncode, failed.stdout, newest_snapshot(state)) == (1, "", 0)
    assert failed.stderr.startswith(f"walkrank: error: Could not write {state}")
    assert "File too large" in failed.stderr


@pytest.mark.parametrize("unweighted", [False, True])
@pytest.mark.parametrize(("first", "second"), [(None, NO_ROOM), (NO_ROOM, None)])
def test_a_graph_is_recognised_with_or_without_room_for_a_step(tmp_path, first, second, unweighted):
    options = {"iterations": 3, "unweighted": unweighted}
    interrupt(2, checkpoint=tmp_path, memory=first, **options)
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path, memory=second, **options)
    assert summary["resumed_from"] == 2
    assert distance(scores, rank("pagerank", EDGES, **options)[0]) < 1e-15


@pytest.mark.parametrize("extreme", [2**31 - 1, 2**31, -(2**31) - 1, 2**63 - 1])
def test_integer_ids_of_any_size_survive(tmp_path, extreme):
    edges = [(0, 1), (1, extreme), (extreme, 0), (extreme, 1)]
    interrupt(1, edges, checkpoint=tmp_path, iterations=2)
    scores, summary = rank("pagerank", edges, checkpoint=tmp_path, iterations=2)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", edges, iterations=2)[0], 1)
