"""A URI is listed, guarded and replaced as a path is. `tests/platforms` runs these on HDFS and S3 too."""

import io
import json
import os
import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import walkrank_spark
from tests.io.reading import in_order
from tests.support import distance, rank, table
from walkrank_spark import InputError
from walkrank_spark.io.fs.choice import is_connect
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

EDGES = [(1, 2), (1, 3), (2, 3), (3, 1)]


class Mounted:
    """A folder of this machine, under a scheme that only Spark reaches."""

    def __init__(self, spark, folder):
        name = os.urandom(4).hex()
        self.folder, self.uri, self.setting = folder, f"viewfs://{name}/data", f"fs.viewfs.mounttable.{name}.link./data"
        spark.conf.set(self.setting, folder.as_uri())

    def put(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content)

    def get(self):
        files = (path for path in self.folder.rglob("*") if path.is_file() and path.suffix != ".crc")
        return {str(path.relative_to(self.folder)): path.read_bytes() for path in files}


@pytest.fixture
def store(spark, tmp_path_factory):
    store = Mounted(spark, tmp_path_factory.mktemp("mounted"))
    yield store
    spark.conf.unset(store.setting)


def test_a_uri_is_not_written_among_the_input(spark, store):
    store.put({"in/a.csv": b"src,dst\n1,2\n", "out.csv/part-0.csv": b"src,dst\n1,2\n"})
    before = store.get()
    with pytest.raises(InputError, match="falls among the files of the input"):
        rank("pagerank", f"{store.uri}/in", output=f"{store.uri}/in/ranks.csv")
    with pytest.raises(InputError, match="would replace the input"):
        rank("pagerank", spark.read.csv(f"{store.uri}/out.csv", header=True), output=f"{store.uri}/out.csv")
    if isinstance(store, Mounted) and not is_connect(spark):
        with pytest.raises(InputError, match="would replace the input"):
            rank("pagerank", f"{store.uri}/in/a.csv", output=store.folder / "in/a.csv")
    assert store.get() == before


def parquet(**columns):
    pq.write_table(pa.table(columns), sink := io.BytesIO())
    return sink.getvalue()


def edges_at(spark, place, **options):
    from walkrank_spark.engines.spark.read.input_frames import read_graph
    from walkrank_spark.engines.spark.session.cluster import Cluster

    cluster = Cluster(spark, Journal(quiet=True))
    try:
        frames = read_graph(cluster, open_edges(place, EdgeOptions(**options), cluster.journal, signed=False))
        return in_order(frames.edges.frame.collect())
    finally:
        cluster.close()


ONE, TWO = parquet(src=[1], dst=[2]), parquet(src=[3], dst=[4])
BOTH = [(1, 2), (3, 4)]
READ = {
    "subfolders": ({"e/a.parquet": ONE, "e/more/b.parquet": TWO, "e/_temporary/c.parquet": TWO}, "e", {}, BOTH),
    "a readme": ({"e/a.parquet": ONE, "e/README.md": b"# Links", "e/b.parquet": TWO}, "e/", {}, BOTH),
    "beside partitions": ({"e/a.parquet": ONE, "e/day=1/b.parquet": TWO}, "e", {}, BOTH),
    "keys that are text": ({"e/src=007/a.parquet": parquet(dst=["x"])}, "e", {}, [("007", "x")]),
    "keys in a pattern": ({"e/src=1/a.parquet": parquet(dst=[2])}, "e/src=*/*.parquet", {}, [(1, 2)]),
    "any depth": ({"e/a.csv": b"1,2", "e/x/y/b.csv": b"3,4", "e/x/c.txt": b"5,6"}, "e/**/*.csv", {}, BOTH),
    "a key that is no end": ({"e/from=may/a.csv": b"src,dst\n1,2"}, "e", {}, [(1, 2)]),
    "a header": ({"e.csv": b"dst;src\n2;1\n4;3\n"}, "e.csv", {"format": "spark:csv"}, BOTH),
    "no rows": ({"e.csv": b"\n"}, "e.csv", {"format": "spark:csv"}, []),
    "no header": ({"e.csv": b"1\t2\n3\t4\n"}, "e.csv", {"format": "spark:csv"}, BOTH),
    "sources in folders": ({"e/src=1/a": b"2\n", "e/src=3/a": b"4\n"}, "e", {"format": "spark:csv"}, BOTH),
    "those and weights": ({"e/src=1/a": b"2,5\n"}, "e", {"format": "spark:csv", "weight": 3}, [(1, 2, 5.0)]),
    "those and a header": ({"e/src=1/a": b"dst\n2\n", "e/src=3/a": b"dst\n4\n"}, "e", {"format": "spark:csv"}, BOTH),
}


@pytest.mark.parametrize("case", READ)
def test_every_file_is_read_and_no_other(spark, store, case):
    files, name, options, expected = READ[case]
    store.put(files)
    assert edges_at(spark, f"{store.uri}/{name}", **options) == expected


DELTA = {"t/day=1/part-0.parquet": ONE, "t/_delta_log/00000000000000000000.json": b"{}"}
ICEBERG = {"t/data/day=1/0.parquet": ONE, "t/metadata/00000-a.metadata.json": b"{}"}
REFUSED = {
    "Delta as Parquet": (DELTA, "t", {"format": "parquet"}, "is a Delta table"),
    "a partition of Delta": (DELTA, "t/day=1", {"format": "parquet"}, "has files of a Delta table"),
    "a pattern in Delta": (DELTA, "t/*/*.parquet", {}, "has files of a Delta table"),
    "above Delta": (DELTA, "", {}, "has files of a Delta table"),
    "Hudi": ({"t/a.parquet": ONE, "t/.hoodie/hoodie.properties": b"x"}, "t", {}, "is a Hudi table"),
    "Iceberg": (ICEBERG, "t", {}, "is an Iceberg table"),
    "Iceberg's data": (ICEBERG, "t/data", {}, "has files of an Iceberg table"),
    "Hive's transactions": ({"t/d=1/delta_0000001_0000001_0000/bucket_0": b"ORC"}, "t", {}, "transactional Hive"),
    "a key that may be an end": ({"e/source=web/a.csv": b"2,5\n"}, "e", {}, "does not show which two columns"),
    "vertices beside edges": ({"e/edges.parquet": ONE, "e/nodes.parquet": TWO}, "e", {}, "holds a table of vertices"),
    "their names": ({"e/knows.csv": b"1,2\n2,3\n", "e/who.csv": b"1,a\n2,b\n"}, "e", {}, "holds a table of vertices"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_uri_is_refused_as_a_path_is(spark, store, tmp_path, case):
    files, name, options, message = REFUSED[case]
    for folder in (store, local := Mounted(spark, tmp_path)):
        folder.put(files)
    spark.conf.unset(local.setting)
    for root in (store.uri, tmp_path):
        with pytest.raises(InputError, match=message):
            edges_at(spark, f"{root}/{name}", **options)


def test_a_partition_of_delta_is_never_read_past_its_log(spark, store, tmp_path):
    for folder in (store, local := Mounted(spark, tmp_path)):
        folder.put(DELTA)
    spark.conf.unset(local.setting)
    # Only a local one is read at all, and this log is empty.
    for root, message in (
        (store.uri, "has files of a Delta table"),
        (tmp_path, "is a Delta table that cannot be read"),
    ):
        with pytest.raises(InputError, match=message):
            edges_at(spark, f"{root}/t/day=1")


@pytest.mark.parametrize("held", ["day=1/part-0.parquet", "_delta_log/0.json", "notes.txt"])
def test_no_dataset_is_replaced_and_that_is_known_before_the_run(spark, store, held):
    store.put(files := {"events.parquet/part-0.parquet": ONE, f"events.parquet/{held}": ONE})
    with pytest.raises(InputError, match=f"holds {re.escape(held.partition('/')[0])}, so it is not an earlier output"):
        walkrank_spark.pagerank(f"{store.uri}/not-even-opened.csv", output=f"{store.uri}/events.parquet")
    assert store.get() == files


def test_the_output_the_summary_and_the_report_take_uris(spark, store):
    store.put({"ranks.parquet/part-9.parquet": ONE, "summary.json": b"earlier"})
    places = {"summary": f"{store.uri}/summary.json", "report": f"{store.uri}/report.html"}
    if is_connect(spark):
        with pytest.raises(InputError, match="Connect cannot write a single file"):
            walkrank_spark.pagerank(table(EDGES), **places)
        places = {}
    scores, summary = rank("pagerank", EDGES, output=f"{store.uri}/ranks.parquet", **places)
    files = store.get()
    parts = [pq.read_table(io.BytesIO(content)) for name, content in files.items() if "/part-" in name]
    assert {row["id"]: row["score"] for part in parts for row in part.to_pylist()} == scores
    assert distance(scores, rank("pagerank", EDGES)[0]) < 1e-7
    written = {"ranks.parquet", "summary.json", *["report.html"] * bool(places)}
    assert {name.partition("/")[0] for name in files} == written
    if places:
        assert json.loads(files["summary.json"])["history"] == summary["history"]
        assert b"</html>" in files["report.html"]
