"""Outputs whose format is named by --output-format, such as dated partitions."""

import json
import os
from pathlib import Path

import pyarrow.dataset
import pyarrow.parquet as pq
import pytest

from tests.io.write.test_output import ROWS, FailingRows
from tests.support import rank, table
from walkrank_spark import InputError, NotConverged, WalkrankError
from walkrank_spark.journal import Journal

EDGES = [(1, 2), (1, 3), (2, 3), (3, 1)]
FIRST, SECOND = "ranks/day=2026-12-21/", "ranks/day=2026-12-22/"


@pytest.fixture(autouse=True)
def _in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("format", ["csv", "tsv", "jsonl", "parquet"])
def test_a_rerun_replaces_one_day_of_a_dataset(format):
    duckdb = pytest.importorskip("duckdb")
    first, cold = rank("pagerank", EDGES, output=FIRST, output_format=format)
    rank("pagerank", [(7, 8)], output=SECOND, output_format=format)
    second, _ = rank("pagerank", [(4, 5)], output=SECOND, output_format=format)
    expected = {("2026-12-21", *row) for row in first.items()} | {("2026-12-22", *row) for row in second.items()}
    assert set(duckdb.sql(f"SELECT day::text, id, score FROM 'ranks/*/*.{format}'").fetchall()) == expected
    if format != "tsv":
        dataset = pyarrow.dataset.dataset("ranks", format=format.removesuffix("l"), partitioning="hive")
        assert {(row["day"], row["id"], row["score"]) for row in dataset.to_table().to_pylist()} == expected
    assert rank("pagerank", EDGES, warm_start=FIRST)[1]["iterations"] == 1 < cold["iterations"]
    assert sorted(path.name for path in Path(FIRST).iterdir()) == ["_SUCCESS", f"part-00000.{format}"]


def test_a_failure_makes_no_folder_and_changes_none(tmp_path):
    with pytest.raises(NotConverged):
        rank("pagerank", EDGES, output=FIRST, output_format="csv", max_iterations=1)
    with pytest.raises(WalkrankError, match="No space left"):
        FailingRows(ROWS.table).write(f"lake/{FIRST}", Journal(), raw_ids=False, format="csv")
    assert list(tmp_path.iterdir()) == []
    ROWS.write(FIRST, Journal(), raw_ids=False, format="parquet")
    with pytest.raises(WalkrankError, match="No space left"):
        FailingRows(ROWS.table).write(FIRST, Journal(), raw_ids=False, format="csv")
    assert (pq.read_table(FIRST), len(list(Path("ranks").iterdir()))) == (ROWS.table, 1)


@pytest.mark.parametrize(
    ("output", "format", "message"),
    [
        (FIRST, None, r"does not say which format.*output.format"),
        (None, "csv", "does not apply without"),
        ("o.xlsx", "csv", r"ends in \.xlsx, but"),
        ("o.csv.gz", "csv", r"ends in \.gz, but"),
        ("table:ranks", "delta", "catalog sets the format"),
        ("ranks/day=/", "csv", "gives day no value"),
        ("notes", "csv", "is a file, and this output is a folder"),
        ("notes/day=1", "csv", "is a file, not a folder"),
        ("staff", "csv", r"holds part-time\.csv"),
        ("days", "csv", "holds day=1"),
        ("lake/day=1/", "parquet", "belongs to a Delta table"),
        ("hdfs:///lake/day=1/", "delta", "only replaced whole"),
    ],
)
def test_a_bad_place_is_refused_before_the_input_is_opened(save, output, format, message):
    for name in ("notes", "staff/part-time.csv", "days/day=1/part-0", "lake/_delta_log/0.json", "lake/day=1/part-0"):
        save("", name)
    with pytest.raises(InputError, match=message):
        rank("pagerank", "missing.csv", output=output, output_format=format)


def test_the_working_folder_is_not_replaced():
    with pytest.raises(InputError, match="is the working folder"):
        rank("pagerank", EDGES, output=".", output_format="csv")


def test_only_an_extension_or_a_pipe_makes_one_file():
    for name in ("v1.2", "site=example.com", "ranks.new/", "parts.jsonl/", "o.jsonl"):
        ROWS.write(name, Journal(), raw_ids=False, format="jsonl")
        assert Path(name).is_file() == (name == "o.jsonl")
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:  # noqa: PTH123
        ROWS.write("pipe", Journal(), raw_ids=False, format="jsonl")
        assert list(map(json.loads, pipe)) == ROWS.table.to_pylist()


def test_a_key_that_is_also_a_column_gets_a_notice():
    assert "has a column rank" in rank("pagerank", EDGES, output="rank=1", output_format="csv")[1]["notices"][0]


def test_a_nightly_run_is_kept_off_its_inputs_and_no_more():
    Path("links/day=2026-12-22").mkdir(parents=True)
    pq.write_table(table(EDGES), "links/day=2026-12-22/part-0.parquet")
    rank("pagerank", EDGES, output=FIRST, output_format="parquet")
    night = {"output": SECOND, "output_format": "parquet"}
    for links, earlier in [("links/day=2026-12-22/", FIRST), ("links", FIRST), ("links", SECOND)]:
        scores, _ = rank("pagerank", links, warm_start_if_exists=earlier, **night)
        assert pq.read_table(SECOND)["score"].to_pylist() == list(scores.values())
    for links, options, message in [
        ("links", {"output": "links/day=2026-12-22"}, "would replace the input"),
        ("links", {"output": "links/day=2026-12-23"}, "falls among the files of the input"),
        ("links/*/*.parquet", {"output": "links/ranks"}, "falls among the files of the input"),
        ("links", {"warm_start_if_exists": "ranks"}, "would replace .*warm.start"),
        ("links", {"summary": f"{SECOND}/summary.json"}, "lies in the folder of"),
    ]:
        with pytest.raises(InputError, match=message):
            rank("pagerank", links, **night | options)
