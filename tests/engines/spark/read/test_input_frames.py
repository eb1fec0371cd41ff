"""Spark reads the graph that the local reader reads, and writes what the local writer writes."""

import gzip
import json
import os
import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.io.reading import in_order, read
from tests.io.text.test_text import BAD_ROWS
from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_values
from walkrank_spark.io.write.rows import ArrowRows
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

pytest.importorskip("pyspark")

from walkrank_spark.engines.spark.read import uploading
from walkrank_spark.engines.spark.read.input_frames import read_graph, read_values
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.engines.spark.write import collecting
from walkrank_spark.engines.spark.write.rows import SparkRows


@pytest.fixture
def cluster(spark):
    cluster = Cluster(spark, Journal(quiet=True))
    yield cluster
    cluster.close()


@pytest.fixture(params=["files", "lines", "sql"])
def uri_of(request, cluster, mount):
    """Names a saved file so that the executors read it in each way: by themselves, by way of the JVM, or in SQL."""
    cluster.is_one_machine, cluster.runs_python = False, request.param != "sql"
    folder, uri = mount

    def name(path):
        if request.param != "lines":
            return f"file://{path}"
        (link := folder / os.urandom(4).hex()).symlink_to(path.parent)
        return f"{uri}/{link.name}/" + re.sub(r"[][]", r"\\\g<0>", path.name)

    return name


@pytest.fixture(scope="module")
def mount(spark, tmp_path_factory):
    """A folder, and its URI on a Hadoop file system that only Spark can reach."""
    folder = tmp_path_factory.mktemp("mounted")
    spark._jsc.hadoopConfiguration().set("fs.viewfs.mounttable.tests.link./data", folder.as_uri())
    return folder, "viewfs://tests/data"


def frames_of(cluster, source, **options):
    return read_graph(cluster, open_edges(source, EdgeOptions(**options), cluster.journal, signed=False))


def edges_of(cluster, source, **options):
    frames = frames_of(cluster, source, **options)
    edges = in_order(frames.edges.frame.collect())
    assert frames.edges.rows == len(edges)
    return edges


UNTIDY = {
    "integers": "# note\r\n1\t2\r\n\r\n# more\r\n 2   3 \r\n" + f"{2**63 - 1} 4",
    "a late name": "".join(f"{row} {row}\n" for row in range(1500)) + "007 +5\n",
    "names": '\ufeffLinks\nSource;Target;Weight;x;y\n"a;1"; b\u00a0;1,5;;\n'
    '#t;"say ""b""";1.000,5;x\n%C3;é;2;;;\n# c\n;;\n',
    "several lines": 'src,dst\na,b\n"two\nlines",c\n',
}


@pytest.mark.parametrize("case", UNTIDY)
def test_executors_read_text_as_the_driver_does(cluster, save, uri_of, case):
    path = save(UNTIDY[case], "my [edges].txt")
    expected = read(path, reverse=True)
    assert edges_of(cluster, uri_of(path), reverse=True) == expected.edges
    assert any("converted once" in notice for notice in cluster.journal.notices) == (case == "several lines")


def test_executors_name_the_line_of_a_bad_row_in_a_later_split(cluster, save, uri_of):
    rows = [f"{row},{row + 1}" for row in range(3000)]
    save("\n".join(["src,dst", *rows]), "parts/a.csv")
    path = save("\r\n".join(["src,dst", *rows[:2500], "7,", *rows[2500:]]), "parts/b.csv")
    with (
        cluster.scoped_settings({"spark.sql.files.maxPartitionBytes": "9000", "spark.sql.files.openCostInBytes": "0"}),
        pytest.raises(InputError, match=r"b\.csv, line 2502, column 2 \(dst\): the destination is empty"),
    ):
        edges_of(cluster, uri_of(path.parent))


def test_executors_follow_a_part_whose_columns_are_in_another_order(cluster, save, uri_of):
    save("src,dst\n1,2\n", "parts/a.csv")
    assert edges_of(cluster, uri_of(save("dst,src\n4,3\n", "parts/b.csv").parent)) == [(1, 2), (3, 4)]


@pytest.mark.parametrize("ansi", ["true", "false"])
def test_executors_find_every_bad_row(cluster, save, uri_of, ansi):
    bad = [row for row, _ in BAD_ROWS if row.count('"') != 1]
    path = save("\n".join(["src,dst,weight", "a,b,0.5", *bad, "src,dst,weight", "b,c,1e0"]))
    earlier = cluster.session.conf.get("spark.sql.ansi.enabled")
    cluster.session.conf.set("spark.sql.ansi.enabled", ansi)
    try:
        assert edges_of(cluster, uri_of(path), skip_bad_rows=True) == [("a", "b", 0.5), ("b", "c", 1.0)]
    finally:
        cluster.session.conf.set("spark.sql.ansi.enabled", earlier)
    assert cluster.journal.skipped_rows == len(bad) + 1
    assert "line 3, column 2 (dst): the destination is empty" in cluster.journal.notices[-2]
    assert f"dropped most rows: {len(bad) + 1} of {len(bad) + 3}" in cluster.journal.notices[-1]


def test_a_uri_that_only_spark_reads(cluster, mount):
    folder, uri = mount
    (folder / "parts").mkdir()
    (folder / "parts" / "part 0.csv").write_text("dst,src\n2,1\n")
    (folder / "parts" / "part 1.csv.gz").write_bytes(gzip.compress(b"dst,src\n3,2\n"))
    assert open_edges(f"{uri}/parts", EdgeOptions(), Journal(), signed=False).needs_spark
    assert edges_of(cluster, f"{uri}/parts") == [(1, 2), (2, 3)]
    (folder / "wide.txt").write_text("é,b\n", "utf-16")
    assert edges_of(cluster, f"{uri}/wide.txt") == [("é", "b")]
    (folder / "e.jsonl").write_text(json.dumps({"z": 2**53 + 1, "a": 1}))
    assert edges_of(cluster, f"{uri}/e.jsonl") == [(2**53 + 1, 1)]
    with pytest.raises(InputError, match=r"missing\.csv does not exist"):
        edges_of(cluster, f"{uri}/missing.csv")


def test_an_error_keeps_the_secrets_of_a_uri(cluster):
    with pytest.raises(InputError, match=r"nosuch://\*\*\*@") as caught:
        edges_of(cluster, "nosuch://key:hunter2@127.0.0.1/edges.csv")
    assert "hunter2" not in str(caught.value)
    assert caught.value.__suppress_context__


@pytest.mark.parametrize("one_machine", [True, False])
def test_a_large_local_file_streams_to_the_executors(cluster, save, monkeypatch, one_machine):
    monkeypatch.setattr(uploading, "PLAN_BYTES", 100)
    cluster.is_one_machine = one_machine
    path = save(gzip.compress(b"".join(b"%d %d\n" % (row, row) for row in range(100)) + "1\u00a0 x".encode()), "_e*.gz")
    assert edges_of(cluster, path) == read(path).edges
    assert "converted once" in cluster.journal.notices[0]


def frame(cluster, rows):
    return cluster.session.sql(f"SELECT * FROM VALUES {rows}")


def test_a_dataframe_keeps_its_id_type_and_may_have_odd_names(cluster):
    edges = frame(cluster, "(1, 2, '0.5')").toDF("a.b", "`c", "w w")
    frames = frames_of(cluster, edges, src="`c", dst="a.b", weight="w w")
    assert (frames.edges.frame.collect(), frames.vertices.id_type) == ([(2, 1, 0.5)], "int")
    assert read(edges, weight=3).edges == [(1, 2, 0.5)]


def test_bad_rows_of_a_dataframe(cluster):
    rows = "('a', 1D, 1D), ('', 1D, 1D), ('a', NULL, 1D), ('a', 1.5D, 1D), ('a', 1D, -1D), ('a', 1D, double('nan'))"
    edges = frame(cluster, rows).toDF("src", "dst", "weight")
    with pytest.raises(InputError, match=re.escape("the row ('', '1.0', '1.0'), column 1 (src): the source is empty")):
        edges_of(cluster, edges)
    assert edges_of(cluster, edges, skip_bad_rows=True) == [("a", "1", 1.0)]
    assert cluster.journal.skipped_rows == 5


def test_a_dataframe_is_read_once(cluster):
    edges = cluster.session.range(0, 20, 1, 1).selectExpr(
        "java_method('java.util.UUID', 'randomUUID') AS src", "id AS dst"
    )
    frames = frames_of(cluster, edges)
    assert frames.edges.frame.collect() == frames.edges.frame.collect()


class GraphFrame:
    """The two attributes of a GraphFrame; its own class needs a JAR."""

    def __init__(self, vertices, edges):
        self.vertices, self.edges = vertices, edges


def test_vertices_on_spark(cluster):
    edges = frame(cluster, "(1, 2)").toDF("src", "dst")
    vertices = frame(cluster, "(1, 'x'), (1, 'x'), (9, 'y')").toDF("id", "rank")
    frames = frames_of(cluster, GraphFrame(vertices, edges), vertices={"id": ["9", "z"], "a.b": [5, 6]})
    assert frames.vertices.listed.frame.columns == ["id", "a.b", "vertex_rank"]
    assert in_order(frames.vertices.listed.frame.collect()) == [("1", None, "x"), ("9", 5, "y"), ("z", 6, None)]
    assert frames.edges.frame.dtypes == [("src", "string"), ("dst", "string")]
    with pytest.raises(InputError, match="the vertex '1' more than once"):
        frames_of(cluster, edges, vertices=frame(cluster, "(1, 'x'), (1, NULL)").toDF("id", "name"))


SCORES = pa.table({"id": ["=a", " b,", '#"c"', "-5"], "score": [0.4, 0.1 + 0.2, 0.2, 0.1], "rank": [1, 2, 3, 4]})


@pytest.fixture
def rows(cluster):
    return SparkRows(cluster, FrameHandle(uploading.frame_of(cluster.session, SCORES)))


@pytest.mark.parametrize("one_machine", [True, False])
def test_many_rows_keep_their_order_in_one_file_and_in_a_folder(cluster, rows, tmp_path, monkeypatch, one_machine):
    monkeypatch.setattr(collecting, "FEW_ROWS", 2)
    cluster.is_one_machine = one_machine
    rows.write(tmp_path / "spark.csv", cluster.journal, raw_ids=False)
    ArrowRows(SCORES).write(tmp_path / "local.csv", cluster.journal, raw_ids=False)
    assert (tmp_path / "spark.csv").read_text() == (tmp_path / "local.csv").read_text()
    ArrowRows(SCORES).write(tmp_path / "o.parquet", cluster.journal, raw_ids=False)
    rows.first(3).write(tmp_path / "o.parquet", cluster.journal, raw_ids=False)
    assert (tmp_path / "o.parquet" / "_SUCCESS").exists()
    assert pq.read_table(tmp_path / "o.parquet").to_pylist() == SCORES.to_pylist()[:3]


def scores_at(cluster, place):
    source = open_values(place, "scores", EdgeOptions(), cluster.journal, holds="scores")
    return dict(read_values(cluster, source).frame.collect())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["o.csv", "o.parquet"])
def test_a_uri_is_written_whole_and_reads_back(cluster, rows, mount, name):
    folder, uri = mount
    (folder / name).write_text("earlier")
    rows.write(f"{uri}/{name}", cluster.journal, raw_ids=False)
    assert scores_at(cluster, f"{uri}/{name}") == {row["id"]: row["score"] for row in SCORES.to_pylist()}
    assert not list(folder.glob("walkrank-*"))
    (folder / name / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match=r"holds thesis\.tex"):
        rows.write(f"{uri}/{name}", cluster.journal, raw_ids=False)


def test_catalog_tables(cluster, rows, tmp_path):
    cluster.session.sql(f"CREATE DATABASE walkrank_tests LOCATION '{tmp_path.as_uri()}'")
    try:
        rows.write("table:walkrank_tests.scores", cluster.journal, raw_ids=False)
        assert scores_at(cluster, "table:walkrank_tests.scores")["=a"] == 0.4
        with pytest.raises(InputError, match=r"could not read table:walkrank_tests\.missing"):
            edges_of(cluster, "table:walkrank_tests.missing")
    finally:
        cluster.session.sql("DROP DATABASE walkrank_tests CASCADE")
