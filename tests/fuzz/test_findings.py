"""Inputs that once ended in something other than a result or an InputError."""

import json
import zlib
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import walkrank_spark
from tests.fuzz import seeds, targets
from tests.support import table
from walkrank_spark import InputError, NotConverged
from walkrank_spark.io.fs.staging import parse_commit

EDGES = table(targets.EDGES)


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (rb'{"src": "\ud800", "dst": 2}' + b'\n{"src": 1, "dst": 2}\n', {}, "not valid Unicode"),
        (rb'{"src": 1, "dst": 2, "\ud800": 3}', {}, "not valid Unicode"),
        (rb"a b {'\ud800': 1}" + b"\n", {}, "not valid Unicode"),
        (b"+2AA-,b\n", {"encoding": "utf-7"}, "not valid utf-7"),
        (b"a,b\n", {"encoding": "punycode"}, "not valid punycode"),
        (seeds.zipped({"x": b"1,2\n"}).replace(b"xPK\5", b"\0PK\5"), {}, "damaged"),
        (b"1,2\n", {"output": "a\0.csv"}, "takes a path"),
    ],
)
def test_a_file(content, options, message):
    Path("input").write_bytes(content)
    with pytest.raises(InputError, match=message):
        walkrank_spark.pagerank("input", **options)


@pytest.mark.parametrize("line", ["a = " + "[" * 2000, "conf" + ".a" * 2000 + " = 1", "tol = 0x" + "f" * 5000], ids=len)
def test_a_job_file(line):
    Path("job.toml").write_text(line)
    with pytest.raises(InputError):
        walkrank_spark.pagerank(EDGES, config="job.toml")


def test_a_carried_object_without_keys_goes_to_parquet_as_json():
    Path("ids.jsonl").write_text('{"id": 1, "more": {}}\n{"id": 2}\n')
    walkrank_spark.pagerank(EDGES, vertices="ids.jsonl", output="ranks.parquet")
    assert pq.read_table("ranks.parquet").sort_by("id")["more"].to_pylist() == ["{}", None, None]


def test_a_top_beyond_64_bits_is_all_rows():
    assert len(walkrank_spark.pagerank(EDGES, top=10**30).table) == 3


def test_a_model_whose_predictions_would_overflow():
    walkrank_spark.factorize(table([(1, 2, 3.0), (2, 3, 1.0)]), factors=1, output="model")
    stored = pq.read_table("model")
    rows = [row | {"factors": row["factors"] and [1e30]} for row in stored.to_pylist()]
    pq.write_table(pa.Table.from_pylist(rows, stored.schema), "model")
    with pytest.raises(InputError, match="damaged model"):
        walkrank_spark.recommend("model")


@pytest.mark.parametrize("change", [{"vectors": [[3, "v0"]]}, {"changes": [[-1, 0, 0]]}, {"fingerprint": {}}, {"x": 1}])
def test_a_manifest_of_the_wrong_shape_is_a_damaged_one(change):
    with pytest.raises(NotConverged):
        walkrank_spark.pagerank(EDGES, checkpoint="state", max_iterations=3)
    path = Path("state/walkrank-pass-000003/manifest.json")
    content = {key: value for key, value in json.loads(path.read_text()).items() if key not in ("version", "checksum")}
    checksum = zlib.crc32(json.dumps(content | change, sort_keys=True).encode())
    path.write_text(json.dumps(content | change | {"version": 1, "checksum": checksum}))
    result = walkrank_spark.pagerank(EDGES, checkpoint="state")
    assert result.resumed_from == 2 and "damaged" in result.notices[0]


@pytest.mark.parametrize("change", [{"draft": "../../data"}, {"draft": ".."}, {"files": None}, {"version": "1"}])
def test_a_commit_file_moves_nothing_but_its_draft(change):
    with pytest.raises(InputError, match="damaged"):
        parse_commit(json.dumps({"version": 1, "draft": "ab", "files": ["part-0"]} | change).encode(), "out.csv")
