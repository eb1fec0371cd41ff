"""Executors that open a Parquet file themselves read the rows that Spark's own reader gives."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.io.reading import in_order
from walkrank_spark import InputError
from walkrank_spark.io.schema.table import Expected, Request
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.remote import open_remote
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

pytest.importorskip("pyspark")

from walkrank_spark.engines.spark.read import checking, packed_input
from walkrank_spark.engines.spark.read.input_frames import read_packed
from walkrank_spark.engines.spark.read.packing import contents
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.shuffle.record_frames import collected

SRC, DST, WEIGHT = list(range(40)), [row * 7 % 40 for row in range(40)], [row / 4 for row in range(40)]
NAMES = [f"é{row}" for row in SRC]
ORDINARY = {
    "integers": {"src": SRC, "dst": pa.array(DST, pa.int32())},
    "text": {"src": NAMES, "dst": pa.array(NAMES[::-1], pa.large_string()), "weight": pa.array(WEIGHT, pa.float32())},
    "a dictionary": {"src": pa.array(NAMES).dictionary_encode(), "dst": DST},
    "an unused list": {"tags": [[row] for row in SRC], "dst": DST, "src": SRC},
}
UNUSUAL = {
    "unsigned ids": {"src": pa.array([2**32 - 1 - row for row in SRC], pa.uint32()), "dst": DST},
    "weights as text": {"src": SRC, "dst": DST, "weight": list(map(str, WEIGHT))},
}


@pytest.fixture
def cluster(spark, monkeypatch):
    monkeypatch.setattr(packed_input, "LEAST_TASK_BYTES", 100)
    cluster = Cluster(spark, Journal(quiet=True))
    cluster.is_one_machine = False
    yield cluster
    cluster.close()


def edges_of(cluster, source, **options):
    found = read_packed(cluster, open_edges(source, EdgeOptions(**options), cluster.journal, signed=False))
    rows = []
    for record in collected(found.records.frame):
        columns = contents(record.name, record.data)
        if names := columns.pop("names", None):
            columns |= {end: names.take(columns[end]) for end in ("c0", "c1")}
        rows += zip(*(column.to_pylist() for column in columns.values()), strict=True)
    assert found.statistics.rows == len(rows)
    return in_order(rows)


def saved(path, columns):
    path.parent.mkdir(exist_ok=True)
    pq.write_table(pa.table(columns), path, row_group_size=7)
    return path.as_uri()


@pytest.mark.parametrize("case", ORDINARY | UNUSUAL)
def test_a_file_has_the_rows_of_its_dataframe(cluster, tmp_path, monkeypatch, case):
    uri = saved(tmp_path / "edges.parquet", (ORDINARY | UNUSUAL)[case])
    expected = edges_of(cluster, cluster.session.read.parquet(uri))
    if case in ORDINARY:
        monkeypatch.delattr(checking, "with_faults")
    assert edges_of(cluster, uri) == expected
    assert len(expected) == len(SRC)


def test_a_column_may_be_in_the_names_of_folders(cluster, tmp_path):
    saved(tmp_path / "src=1" / "part.parquet", {"dst": [2, 3]})
    saved(tmp_path / "src=4" / "part.parquet", {"dst": [5]})
    assert edges_of(cluster, tmp_path.as_uri(), format="spark:parquet") == [(1, 2), (1, 3), (4, 5)]


def test_a_session_may_merge_the_columns_of_all_parts(cluster, tmp_path):
    saved(tmp_path / "a.parquet", {"src": [1], "dst": [2]})
    saved(tmp_path / "b.parquet", {"src": [2], "dst": [3], "weight": [0.5]})
    request = Request(EdgeOptions(), cluster.journal, Expected(0, bool))
    with cluster.scoped_settings({"spark.sql.parquet.mergeSchema": "true"}):
        assert list(open_remote(cluster.session, tmp_path.as_uri(), request).names) == ["src", "dst", "weight"]


def test_a_bad_row_in_a_late_row_group_is_named_or_counted_once(cluster, tmp_path):
    uri = saved(tmp_path / "edges.parquet", {"src": SRC, "dst": [*DST[:-1], None]})
    with pytest.raises(InputError, match=r"the row \('39', null\), column 2 \(dst\)"):
        edges_of(cluster, uri)
    assert edges_of(cluster, uri, skip_bad_rows=True) == in_order(zip(SRC[:-1], DST[:-1], strict=True))
    assert cluster.journal.skipped_rows == 1


def test_a_file_that_was_cut_short_is_an_error(cluster, tmp_path):
    uri = saved(path := tmp_path / "edges.parquet", ORDINARY["integers"])
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"edges\.parquet"):
        edges_of(cluster, uri)


def test_a_platform_may_keep_its_settings_to_itself(cluster, tmp_path, monkeypatch):
    get = type(cluster.session.conf).get

    def refuse(conf, key, *default):
        return get(conf, "no.such.setting") if "mergeSchema" in key else get(conf, key, *default)

    monkeypatch.setattr(type(cluster.session.conf), "get", refuse)
    uri = saved(tmp_path / "edges.parquet", ORDINARY["integers"])
    assert edges_of(cluster, uri) == in_order(zip(SRC, DST, strict=True))
