"""Runs on an S3 server that are killed, or lose the server."""

import os
import signal
import threading

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, after_pass, interrupt, run, running, wait_until
from tests.contract.test_uris import edges_at
from tests.io.reading import in_order
from tests.platforms.servers import BUCKET, S3_SETTINGS
from tests.platforms.support import EDGES_AS_CSV, HadoopStore, recipe, site
from tests.support import distance, rank, table
from walkrank_spark import WalkrankError

pytestmark = pytest.mark.needs("s3")
STEPS = {"iterations": 4, "partitions": 2}


@pytest.fixture
def store(spark, s3):
    return HadoopStore(spark, f"s3a://{BUCKET}")


def test_a_run_that_is_killed_as_it_writes_is_finished_by_the_next(spark, s3, stack, bare_python, tmp_path):
    store = HadoopStore(spark, f"s3a://{BUCKET}", "web")
    store.put({"links/part-0.csv": EDGES_AS_CSV})
    earlier, _ = rank("pagerank", EDGES, damping=0.5, output=f"{store.uri}/ranks.parquet")
    settings = S3_SETTINGS | {"spark.driver.extraClassPath": os.pathsep.join(stack.jars("s3"))}
    shell = site(stack, tmp_path, bare_python, settings, TMPDIR=tmp_path)
    with running(*recipe("s3"), log=tmp_path / "log", env=shell) as process:
        # The log costs less to watch than the server does.
        wait_until(lambda: "walkrank: finished" in (tmp_path / "log").read_text(), process)
        wait_until(lambda: store.matches(".ranks.parquet.walkrank/*.started"), process)
        os.killpg(process.pid, signal.SIGKILL)
    assert store.scores("ranks.parquet") == earlier
    assert store.get(".ranks.parquet.walkrank") and store.get("state")

    done = run(*recipe("s3"), env=shell)
    assert done.returncode == 0, done.stderr
    assert "resuming after pass" in done.stderr
    assert distance(store.scores("ranks.parquet"), rank("pagerank", EDGES)[0]) < 1e-12
    assert {name.partition("/")[0] for name in store.get()} == {"links", "ranks.parquet", "summary.json"}


def test_a_run_outlasts_a_few_seconds_without_the_server(store, s3):
    back = threading.Timer(4, s3.come_back)

    def go():
        s3.go()
        back.start()

    places = {"checkpoint": f"{store.uri}/state", "output": f"{store.uri}/ranks.parquet"}
    with after_pass(2, go):
        walkrank_spark.pagerank(table(EDGES), **places, **STEPS).release()
    back.join()
    assert distance(store.scores("ranks.parquet"), rank("pagerank", EDGES, iterations=4)[0]) < 1e-12


@pytest.mark.newest
def test_snapshots_outlast_a_server_that_goes_while_they_are_read(spark, store, s3, monkeypatch):
    from walkrank_spark.checkpoints.store import Store

    # Settings of the session reach only a client that is made anew.
    impatient = {"fs.s3a.impl.disable.cache": "true", "fs.s3a.attempts.maximum": "1", "fs.s3a.retry.limit": "0"}
    interrupt(2, checkpoint=f"{store.uri}/state", **STEPS)
    before, read_column = store.get("state"), Store.read_column

    def without_server(*arguments):
        s3.go()
        return read_column(*arguments)

    try:
        for key, value in impatient.items():
            spark.conf.set(key, value)
        with monkeypatch.context() as patch, pytest.raises(WalkrankError, match=r"could not be read.*It is kept"):
            patch.setattr(Store, "read_column", without_server)
            rank("pagerank", EDGES, checkpoint=f"{store.uri}/state", **STEPS)
    finally:
        for key in impatient:
            spark.conf.unset(key)
        s3.go()
        s3.come_back()
    assert store.get("state").items() >= before.items()
    scores, summary = rank("pagerank", EDGES, checkpoint=f"{store.uri}/state", **STEPS)
    assert summary["resumed_from"] == 2
    assert distance(scores, rank("pagerank", EDGES, iterations=4)[0]) < 1e-12
    # The folders of the deleted snapshots, which this server still lists, are not taken for torn ones.
    assert rank("pagerank", EDGES, checkpoint=f"{store.uri}/state", iterations=1)[1]["notices"] == []


def test_the_root_of_a_bucket_is_a_folder_like_any_other(spark, s3):
    s3.make_bucket("links")
    HadoopStore(spark, "s3a://links", "").put({"day=1/part-0.csv": EDGES_AS_CSV})
    for place in ("s3a://links/", "s3a://links/day=1", "s3a://links/*/*.csv"):
        assert edges_at(spark, place) == in_order(EDGES)


def test_a_missing_bucket_is_told_before_the_run(spark, s3):
    with pytest.raises(WalkrankError, match="could not write s3a://missing/ranks"):
        walkrank_spark.pagerank(f"s3a://{BUCKET}/not-even-opened.csv", output="s3a://missing/ranks.parquet")
