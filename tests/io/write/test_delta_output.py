"""Delta tables on this machine, as outputs."""

import datetime
import sys
from urllib.parse import quote

import pyarrow as pa
import pytest

from tests.io.write.test_output import ROWS, FailingRows
from tests.io.write.test_typed_files import KEY
from tests.support import rank
from walkrank_spark import InputError, WalkrankError, compare
from walkrank_spark.io.write.rows import ArrowRows
from walkrank_spark.io.write.targets import check_target
from walkrank_spark.journal import Journal

deltalake = pytest.importorskip("deltalake")


def write(columns, path):
    ArrowRows(pa.table(columns)).write(path, Journal(quiet=True), raw_ids=False, format="delta")


def rows_of(path, version=None):
    query = deltalake.QueryBuilder().register("t", deltalake.DeltaTable(path, version)).execute("SELECT * FROM t")
    return sorted(pa.table(query.read_all()).to_pylist(), key=str)


def test_the_rows_are_replaced_and_the_table_stays(tmp_path):
    earlier = pa.table({"score": [0.5], "ID": ["9"], "rank": pa.array([7], pa.int32())})
    properties = {"delta.logRetentionDuration": "interval 90 days"}
    deltalake.write_deltalake(tmp_path, earlier, partition_by="rank", configuration=properties)
    scores, _ = rank("pagerank", [(1, 2)], output=tmp_path, output_format="delta")
    table = deltalake.DeltaTable(tmp_path)
    assert {(row["ID"], row["score"], row["rank"]) for row in rows_of(tmp_path)} == {
        ("2", scores[2], 1),
        ("1", scores[1], 2),
    }
    assert (table.version(), rows_of(tmp_path, 0)) == (1, earlier.to_pylist())
    assert (table.metadata().partition_columns, table.metadata().configuration) == (["rank"], properties)


def test_a_path_replaces_its_partition(tmp_path):
    lake, odd = tmp_path / "my lake é/ranks", "a' OR 'b' = 'b\\"
    for day, site, id_ in [(21, odd, 1), (22, odd, 2), (22, "7", 3), (22, odd, 4)]:
        write({"id": [id_]}, f"{lake}/day=2026-12-{day}/Web site={quote(site)}/")
    found = [(row["id"], row["day"].day, row["Web site"]) for row in rows_of(lake)]
    assert found == [(1, 21, odd), (3, 22, "7"), (4, 22, odd)]
    write({"id": [5], "web site": ["x"]}, lake / "day=2026-12-22")
    assert [row["id"] for row in rows_of(lake)] == [1, 5]
    with pytest.raises(InputError, match="rows of another 'Web site'"):
        write({"id": [5], "web site": ["x"]}, lake / "day=2026-12-22/web site=y")
    for partition, message in [("hour=1", "not partitioned by 'hour', only by day"), ("day=soon", "'soon' is not")]:
        with pytest.raises(InputError, match=message):
            check_target(lake / partition, "delta")


def test_a_partition_is_the_next_nights_warm_start_and_can_be_compared(tmp_path):
    edges, first, second = [(1, 2), (2, 3), (1, 3)], tmp_path / "day=2026-12-21", tmp_path / "day=2026-12-22"
    rank("pagerank", [(7, 8)], output=first, output_format="delta")  # Its file stays in the folder.
    rank("pagerank", edges, output=first, output_format="delta")
    _, warm = rank("pagerank", edges, warm_start_if_exists=first, output=second, output_format="delta")
    assert (warm["iterations"], warm["notices"]) == (1, [])
    assert compare(second, against=first, max_change=1e-7, quiet=True).vertices == 3
    deltalake.write_deltalake(tmp_path / "plain", ROWS.table)
    ROWS.write(tmp_path / "loose.parquet", Journal(), raw_ids=False)
    (tmp_path / "plain/day=1").mkdir()
    (tmp_path / "loose.parquet").rename(tmp_path / "plain/day=1/part-0.parquet")
    with pytest.raises(InputError, match="is no partition of it"):
        compare(second, against=tmp_path / "plain/day=1")


def test_a_result_that_does_not_fit_changes_nothing(tmp_path):
    write({"id": pa.array([1], pa.int8()), "score": pa.array([0.5], pa.float32())}, tmp_path)
    files = sorted(tmp_path.rglob("*"))
    for columns, cause in [
        ({"id": [1]}, "the result has no column 'score'"),
        ({"id": [1], "score": [0.5], "rank": [1]}, "it has no column 'rank'"),
        ({"id": ["007"], "score": [0.5]}, "the result's 'id' is string"),
        ({"id": [300], "score": [0.5]}, "int8 cannot hold all its values"),
        ({"id": [1], "score": [0.1]}, "as float its value 0.1 would change"),
        ({"id": pa.array([1], pa.timestamp("ns")), "score": [0.5]}, r"as timestamp\[us\] it would change"),
    ]:
        with pytest.raises(InputError, match=cause):
            write(columns, tmp_path)
    assert sorted(tmp_path.rglob("*")) == files


def test_a_failure_leaves_no_table_or_the_earlier_one(tmp_path):
    with pytest.raises(WalkrankError, match="No space left"):
        FailingRows(ROWS.table).write(tmp_path / "lake/ranks", Journal(), raw_ids=False, format="delta")
    assert list(tmp_path.iterdir()) == []
    deltalake.write_deltalake(tmp_path, ROWS.table, configuration={"delta.appendOnly": "true"})
    with pytest.raises(WalkrankError, match=r"Could not write the Delta table.*append-only"):
        write(ROWS.table.slice(1), tmp_path)
    assert rows_of(tmp_path) == ROWS.table.to_pylist()


def test_columns_of_any_type_are_written_again_and_again(tmp_path):
    seen = datetime.datetime(2026, 12, 21, 1, 2, 3, 4)
    same = {"bytes": b"\xff", "day": seen.date(), "seen": seen, "tags": ["x"], "place": {"x": 1.5}, "none": None}
    columns = {name: [value] for name, value in same.items()} | {
        "id": pa.array([KEY.bytes], pa.uuid()),
        "large": pa.array([2**64 - 1], pa.uint64()),
        "side": pa.array(["src"]).dictionary_encode(),
        "zoned": pa.array([0], pa.timestamp("ns", "+02:00")),
    }
    epoch = datetime.datetime.fromtimestamp(0, datetime.timezone.utc)
    for _ in range(2):
        write(columns, tmp_path)
        assert rows_of(tmp_path) == [same | {"id": str(KEY), "large": 2**64 - 1, "side": "src", "zoned": epoch}]
    write(pa.table(columns).slice(0, 0), tmp_path)
    assert rows_of(tmp_path) == []


def test_what_is_no_table_is_refused_before_the_input_is_opened(save, tmp_path, monkeypatch):
    save("", "plain/day=1/part-0")
    for place in ("plain", "plain/day=2", "plain/day=1/part-0"):
        with pytest.raises(InputError, match="is not a Delta table"):
            rank("pagerank", "missing.csv", output=tmp_path / place, output_format="delta")
    for name in ("a%20b", "a[1]"):
        with pytest.raises(InputError, match="cannot use a path with"):
            check_target(tmp_path / name, "delta")
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(InputError, match="pip install deltalake"):
        rank("pagerank", "missing.csv", output=tmp_path / "new", output_format="delta")
