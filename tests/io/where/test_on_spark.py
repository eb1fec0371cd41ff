"""Spark keeps the rows that one machine keeps, whichever of its readers has them."""

import json
from datetime import datetime, timezone

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F

from tests import reference
from tests.contract.test_uris import Mounted
from tests.io.where.cases import CASES, ROWS
from tests.io.where.test_conditions import DIRTY, as_csv
from tests.io.where.test_loops_and_signs import CLEANED, LONER, SIGNED
from tests.io.where.test_pruning import dated_folder, edges, spoil_row_group
from tests.support import rank
from walkrank_spark.engines.spark.read.input_frames import read_graph, read_packed
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.spark.spark_filter import keeps
from walkrank_spark.io.formats.spark.spark_tables import by_position
from walkrank_spark.io.sources.edges import open_edges, open_ratings
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import ColumnOptions, EdgeOptions

pytestmark = pytest.mark.slow
NOON = datetime(2026, 12, 21, 12, tzinfo=timezone.utc)


@pytest.fixture
def store(spark, tmp_path):
    store = Mounted(spark, tmp_path)
    yield store
    spark.conf.unset(store.setting)


def opened(source, where, journal=None, **options):
    return open_edges(source, EdgeOptions(where=where, **options), journal or Journal(quiet=True), signed=False)


def kept(spark, source, where, *, packed=False, runs_python=True, is_one_machine=True, **options):
    """The sources of the rows that are kept, or their number if `packed`; and how many are not."""
    cluster = Cluster(spark, Journal(quiet=True))
    cluster.runs_python = runs_python
    try:
        edge_source = opened(source, where, cluster.journal, **options)
        edge_source.hand_to(spark, is_one_machine)
        if packed:
            return read_packed(cluster, edge_source).statistics.rows, cluster.journal.filtered_rows
        frames = read_graph(cluster, edge_source)
        return sorted(row.src for row in frames.edges.frame.collect()), cluster.journal.filtered_rows
    finally:
        cluster.close()


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_each_condition_keeps_its_rows(spark, tmp_path, suffix):
    path = tmp_path / f"edges.{suffix}"
    if suffix == "csv":
        as_csv(path)
        frame = by_position(spark.read.csv(str(path), header=True, escape='"'))
    else:
        pq.write_table(ROWS.rename_columns([f"c{at}" for at in range(ROWS.num_columns)]), path)
        frame = spark.read.parquet(str(path))
    columns = {at: (each.name, each.dataType) for at, each in enumerate(frame.schema)}
    filters = [opened(path if suffix == "csv" else ROWS, where).table.where for where, _ in CASES]
    # Compiling so many expressions would take longer than all else.
    settings = {"session.timeZone": "Asia/Tokyo", "codegen.wholeStage": "false", "codegen.factoryMode": "NO_CODEGEN"}
    before = {f"spark.sql.{key}": spark.conf.get(f"spark.sql.{key}") for key in settings}
    try:
        for key, value in zip(before, settings.values(), strict=True):
            spark.conf.set(key, value)
        rows = frame.select(F.array(*(keeps(each, columns) for each in filters))).collect()
    finally:
        for key, value in before.items():
            spark.conf.set(key, value)
    found = [(where, [row for row in range(6) if rows[row][0][at]]) for at, (where, _) in enumerate(CASES)]
    assert [each for each, expected in zip(found, CASES, strict=True) if each != expected] == []


def test_a_filter_is_pushed_down_to_parquet(spark, store, capsys):
    days = pa.array(["2026-01-01", "2026-06-01", "2026-01-02"])
    rows = edges(1, 2, 3, kind=["a", "x", "a"], day=days.cast(pa.date32()), seen=days.cast(pa.timestamp("us")))
    pq.write_table(rows, path := store.folder / "edges.parquet", row_group_size=1)
    spoil_row_group(path, 1)
    source = opened(f"{store.uri}/edges.parquet", ["src>0", "kind!=x", "day<2026-02-01", "seen<2026-02-01"])
    source.hand_to(spark, True)
    source.table.frame.explain("formatted")
    pushed = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("PushedFilters"))
    for expected in ("GreaterThan(src,0)", "Not(EqualTo(kind,x))", "LessThan(day,2026-02-01)", "LessThan(seen,"):
        assert expected in pushed
    assert kept(spark, path.as_uri(), "day<2026-02-01", packed=True, is_one_machine=False) == (2, 1)


def test_partitions_are_pruned(spark, store):
    where = ["day>=2026-12-21", "src!=5"]
    folder = dated_folder(store.folder / "parquet")
    assert kept(spark, folder.as_uri(), where, is_one_machine=False) == ([4, 6], 3)
    dated_folder(store.folder / "csv", "csv")
    assert kept(spark, f"{store.uri}/csv", where) == ([4, 6], 1)
    spark.sql(
        f"CREATE TABLE dated (src BIGINT, dst BIGINT, day DATE) USING parquet PARTITIONED BY (day) LOCATION '{folder}'"
    )
    try:
        spark.catalog.recoverPartitions("dated")
        assert kept(spark, "table:dated", where) == ([4, 6], 1)
    finally:
        spark.sql("DROP TABLE dated")


def test_every_reader_of_text_leaves_rows_unchecked_and_counts_them_once(spark, store):
    store.put({name: text.encode() for name, text in DIRTY.items()})
    text = f"{store.uri}/edges.csv"
    assert kept(spark, text, "kind=ok") == ([1, 2], 5)
    assert kept(spark, text, ["kind=ok", "weight>0"], runs_python=False) == ([1, 2], 5)
    assert kept(spark, (store.folder / "edges.csv").as_uri(), "kind=ok", packed=True, is_one_machine=False) == (2, 5)
    assert kept(spark, f"{store.uri}/edges.jsonl", "kind=ok") == ([1, 2], 5)
    with pytest.raises(InputError, match=r"\(kind\) holds 'no', 'ok'"):
        kept(spark, text, "kind=good")


def test_a_data_frame_ranks_as_its_chosen_rows_do(spark, spark_engine):
    hostile, value = "a`.b; --", "') OR 1=1 --"
    rows = [(*edge, value, NOON) for edge in SIGNED] + [(None, 9, 1.0, "x", NOON), (7, 8, None, None, None)]
    frame = spark.createDataFrame(rows, "src long, dst long, weight double, kind string, seen timestamp")
    frame = frame.withColumnRenamed("kind", hostile).coalesce(1)
    options = {"where": [f"{hostile}={value}", "seen=2026-12-21"], "signs": True, "no_self_loops": True}
    scores, summary = rank("powerwalk", frame, beta=2, iterations=1, engine=spark_engine, **options)
    ids, matrix = reference.weights(CLEANED, vertices=[LONER])
    assert scores == pytest.approx(dict(zip(ids, reference.powerwalk_matrix(matrix, 2).mean(axis=1), strict=True)))
    assert json.loads(json.dumps(summary))["filtered_rows"] == 2


def test_a_filter_that_leaves_nothing_shows_the_values_of_a_data_frame(spark):
    with pytest.raises(InputError, match=r"\(dst\) holds '0', '1', '2'\."):
        kept(spark, spark.range(3, numPartitions=1).selectExpr("id AS src", "id AS dst"), "dst>9")


def test_ratings_lose_their_self_loops_and_their_sizes(spark):
    frame = spark.createDataFrame(
        [(1, "1", 5.0), (1, "a", -3.0), (2, "1", 0.5)], "user long, item string, rating double"
    )
    cluster = Cluster(spark, Journal(quiet=True))
    try:
        ratings = open_ratings(frame.coalesce(1), ColumnOptions(no_self_loops=True, signs=True), cluster.journal)
        assert sorted(read_graph(cluster, ratings).edges.frame.collect()) == [(1, "a", -1), (2, "1", 1)]
    finally:
        cluster.close()
