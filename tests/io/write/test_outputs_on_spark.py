"""Dated folders, single files and Delta tables, from rows that are on Spark."""

import csv
import datetime
import json
import time
from importlib.util import find_spec

import pyarrow as pa
import pytest

import walkrank_spark
from tests.contract.test_uris import store  # noqa: F401
from tests.io.write.test_typed_files import cells_of
from tests.support import rank, table
from walkrank_spark import InputError, NotConverged
from walkrank_spark.io.fs.choice import is_connect
from walkrank_spark.journal import Journal

pytestmark = pytest.mark.slow

EDGES = [("007", "=1+1"), ("007", "c"), ("=1+1", "c"), ("c", "007")]


@pytest.fixture
def _classic(spark):
    if is_connect(spark):
        pytest.skip("Spark Connect writes no single file")


@pytest.mark.usefixtures("_classic")
def test_every_output_here_and_at_a_uri(spark, spark_engine, store, tmp_path):  # noqa: F811
    night = {"output": f"{store.uri}/ranks/day=1/", "output_format": "parquet", "iterations": 1, "quiet": True}
    with walkrank_spark.pagerank(table(EDGES), engine=spark_engine, **night) as result:
        rows = [(row.id, row.score) for row in result.top().itertuples()]
        for root, folder in [(store.uri, store.folder), (tmp_path, tmp_path)]:
            for day, format in [(1, "csv"), (1, "parquet"), (2, "parquet")]:
                result.write(f"{root}/ranks/day={day}/", output_format=format)
                parts = (folder / f"ranks/day={day}").glob("part-*")
                assert {part.suffix for part in parts} == {f".{format}"}
            found = spark.read.parquet(f"{root}/ranks").select("day", "id", "score").collect()
            assert sorted(map(tuple, found)) == sorted((day, *row) for day in (1, 2) for row in rows)
            result.write(f"{root}/o.xlsx")
            assert [(id_, score) for (id_, _), (score, _), _ in cells_of(folder / "o.xlsx")[1:]] == rows
            result.write(f"{root}/o.arrow")
            assert pa.ipc.open_file(folder / "o.arrow").read_all()["id"].to_pylist() == [id_ for id_, _ in rows]
        if find_spec("deltalake"):
            from tests.io.write.test_delta_output import rows_of

            result.write(tmp_path / "lake/day=1", output_format="delta")
            found = {(row["day"], row["id"], row["score"]) for row in rows_of(tmp_path / "lake")}
            assert found == {("1", *row) for row in rows}


def test_a_run_that_is_refused_or_fails_leaves_nothing_at_a_uri(store):  # noqa: F811
    store.put({"mine/notes.txt": b"mine"})
    for name, format, message in [
        ("mine", "csv", r"holds notes\.txt"),
        ("mine/notes.txt/", "csv", "is a file"),
        ("mine", "delta", "is not a Delta table"),
        ("lake/ranks", "delta", "needs the Delta connector"),
    ]:
        with pytest.raises(InputError, match=message):
            rank("pagerank", EDGES, output=f"{store.uri}/{name}", output_format=format)
    with pytest.raises(NotConverged):
        rank("pagerank", EDGES, output=f"{store.uri}/lake/ranks/day=1/", output_format="csv", max_iterations=1)
    assert sorted(path.name for path in store.folder.rglob("*")) == ["mine", "notes.txt"]


def test_bytes_and_instants_keep_their_values(spark, store, monkeypatch):  # noqa: F811
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.engines.spark.session.materializing import FrameHandle
    from walkrank_spark.engines.spark.write.rows import SparkRows

    instant = datetime.datetime(1970, 1, 1, 0, 0, 1, 1, datetime.timezone.utc)
    journal, query = Journal(quiet=True), "SELECT timestamp_micros(1000001) AS seen, X'61ff' AS id"
    rows = SparkRows(cluster := Cluster(spark, journal), FrameHandle(spark.sql(query)))
    try:
        for format, read in [("csv", csv.DictReader), ("jsonl", lambda lines: map(json.loads, lines))]:
            rows.write(f"{store.uri}/{format}", journal, raw_ids=False, format=format)
            (part,) = (store.folder / format).glob("part-*")
            (row,) = read(part.read_text().splitlines())
            assert datetime.datetime.fromisoformat(row["seen"].replace("Z", "+00:00")) == instant
            assert row["id"] == "\\x61ff"
        monkeypatch.setenv("TZ", "EAST-9")
        time.tzset()
        assert rows.collect().to_pylist() == [{"seen": instant, "id": b"a\xff"}]
    finally:
        monkeypatch.undo()
        time.tzset()
        cluster.close()
