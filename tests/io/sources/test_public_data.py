"""Public files, with the counts that their publishers or an independent count give."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

ADJACENCY = {"format": "adjacency"}
LDBC = "ldbc-graphalytics"
FILES = [
    # path, options, vertices, rows, weighted, undirected
    (f"{LDBC}/pr/dir-input", ADJACENCY, 50, 246, False, False),
    (f"{LDBC}/example/example-directed-input", ADJACENCY, 10, 17, False, False),
    (f"{LDBC}/example/example-undirected-input", ADJACENCY, 9, 24, False, False),
    (f"{LDBC}/example/example-directed.e", {}, 10, 17, False, False),
    (f"{LDBC}/example/example-undirected.e", {}, 9, 12, False, False),
    ("gnutella/p2p-Gnutella30.mtx", {}, 36_682, 88_328, False, False),
    ("bitcoin/soc-sign-bitcoinotc.csv", {"weight": 3}, 5_881, 35_592, True, False),
    ("snap/wiki-Vote.txt", {}, 7_115, 103_689, False, False),
    ("snap/CA-GrQc.txt", {}, 5_242, 28_980, False, False),
    ("snap/email-Eu-core.txt", {}, 1_005, 25_571, False, False),
    ("snap/facebook_combined.txt", {}, 4_039, 88_234, False, False),
    ("cnr-2000/edges.tsv.gz", {}, 325_557, 3_216_152, False, False),
    ("wikispeedia/links.tsv", {}, 4_592, 119_882, False, False),
    ("wikispeedia/links.tsv", {"vertices": "wikispeedia/articles.tsv"}, 4_604, 119_882, False, False),
    ("openflights/routes.dat", {"src": 3, "dst": 5}, 3_425, 67_663, False, False),
    ("asoiaf/asoiaf-book1-edges.csv", {}, 187, 684, True, True),
    ("screaming-frog/all_outlinks.csv", {}, 463, 2_892, False, False),
    ("konect/moreno_blogs/out.moreno_blogs", {}, 1_224, 19_025, False, False),
    ("konect/moreno_crime", {}, 829 + 551, 1_476, False, True),
    ("cs246-pagerank/graph-small.txt", {}, 100, 1_024, False, False),
    ("formats/neo4j-relationships.csv", {}, 6, 9, False, False),
    ("formats/air-routes-small.graphml", {}, 47, 1_390, False, False),
    ("formats/karate.mtx", {}, 34, 78, False, True),
    ("formats/west0067.mtx", {}, 67, 294, True, False),
    ("formats/USAir97.net", {}, 332, 2_126, True, True),
    ("formats/p2p-Gnutella08-adj.txt", ADJACENCY, 6_301, 20_777, False, False),
]


def opened(data, path, options, prefix=""):
    options = options | {key: data / value for key, value in options.items() if key == "vertices"}
    return open_edges(f"{prefix}{data / path}", EdgeOptions(**options), Journal(quiet=True), signed=True)


@pytest.mark.parametrize(("path", "options", "vertices", "rows", "weighted", "undirected"), FILES)
def test_the_local_reader(data, path, options, vertices, rows, weighted, undirected):
    source = opened(data, path, options)
    batches = list(source.batches(2))
    ids = [end for batch in batches for end in batch[:2]] + (
        source.vertices()["id"].chunks if source.vertices() else []
    )
    distinct = {id for column in ids for id in column.unique().to_pylist()}
    found = len(distinct), sum(len(batch.src) for batch in batches), source.weighted, source.undirected
    assert found == (vertices, rows, weighted, undirected)


def sorted_rows(table):
    """A hash of each row, in an order that does not depend on theirs."""
    frame = table.to_pandas()
    frame = frame.astype({name: "int64" for name in frame if frame[name].dtype == "int32"})
    return np.sort(pd.util.hash_pandas_object(frame, index=False))


URIS = (
    "snap/wiki-Vote.txt",
    "wikispeedia/links.tsv",
    "asoiaf/asoiaf-book1-edges.csv",
    "screaming-frog/all_outlinks.csv",
)
ON_SPARK = [(path, options, "") for path, options, *_ in FILES] + [(path, {}, "file://") for path in URIS]
ON_SPARK += [
    pytest.param(path, options, "file://", marks=pytest.mark.slow) for path, options, *_ in FILES if path not in URIS
]


@pytest.mark.parametrize(("path", "options", "prefix"), ON_SPARK)
@pytest.mark.slow
def test_spark_gets_the_same_graph(spark, data, path, options, prefix):
    from walkrank_spark.engines.spark.read.input_frames import read_graph
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.io.formats.spark.spark_tables import collected

    local = opened(data, path, options)
    names = ["src", "dst", "weight"][: 2 + local.weighted]
    expected = pa.concat_tables(
        [pa.table(list(batch[: len(names)]), names) for batch in local.batches(2)], promote_options="permissive"
    )
    cluster = Cluster(spark, Journal(quiet=True))
    cluster.is_one_machine = not prefix
    try:
        frames = read_graph(cluster, opened(data, path, options, prefix))
        assert np.array_equal(sorted_rows(pa.Table.from_batches(collected(frames.edges.frame))), sorted_rows(expected))
        assert (frames.vertices.listed.frame.count() if frames.vertices.listed else 0) == len(local.vertices() or ())
    finally:
        cluster.close()
