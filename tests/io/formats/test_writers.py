"""Random graphs, as NetworkX, igraph, pandas and Spark write them by default, read back as the same graph."""

import json
import shutil
from collections import Counter
from itertools import count

import igraph
import networkx as nx
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

WORDS = ["ash", "birch", "cedar", "dogwood", "elm", "fir", "ginkgo", "hazel", "ivy", "juniper"]
PLAIN_IDS = [range(10), range(1, 11), range(10**12, 10**12 + 70, 7), WORDS, [f"https://t.example/{w}" for w in WORDS]]
ODD_IDS = ["Zoë", "a b", "O'Neil", 'say "x"', "a,b", "<&>", "語", "007", "x;y", "[1]"]
WEIGHTS = st.integers(1, 9) | st.integers(1, 999).map(lambda cents: cents / 100)


@st.composite
def graphs(draw, odd_ids=False):
    """Simple graphs with self-loops and isolated vertices."""
    ids = list(draw(st.sampled_from(PLAIN_IDS + [ODD_IDS] * odd_ids)))[: draw(st.integers(4, 10))]
    graph = draw(st.sampled_from([nx.DiGraph, nx.Graph]))()
    graph.add_nodes_from(ids)
    is_weighted, id = draw(st.booleans()), st.sampled_from(ids)
    for src, dst in draw(st.lists(st.tuples(id, id), min_size=4, max_size=25, unique=True)):
        graph.add_edge(src, dst, **({"weight": draw(WEIGHTS)} if is_weighted else {}))
    return graph


def arcs(rows, undirected):
    both = (pair for src, dst, weight in rows for pair in {(src, dst, weight), (dst, src, weight)})
    return Counter((str(src), str(dst), float(weight)) for src, dst, weight in (both if undirected else rows))


def check(source, graph, keeps, **options):
    """`keeps` tells what the format holds, of direction, weights and isolated vertices."""
    opened = open_edges(source, EdgeOptions(**options), journal := Journal(quiet=True), signed=False)
    listed = opened.vertices()
    listed = [] if listed is None else listed.to_pylist()
    name = {row["id"]: row.get("name", row["id"]) for row in listed}
    rows = [
        (name.get(src, src), name.get(dst, dst), 1 if batch.weight is None else batch.weight[at])
        for batch in opened.batches(1)
        for at, (src, dst) in enumerate(zip(batch.src.to_pylist(), batch.dst.to_pylist(), strict=True))
    ]
    written = [(src, dst, data.get("weight", 1) if "w" in keeps else 1) for src, dst, data in graph.edges(data=True)]
    is_undirected = not graph.is_directed()
    assert arcs(rows, opened.undirected or (is_undirected and "d" not in keeps)) == arcs(written, is_undirected)
    if "v" in keeps:
        assert {*map(str, name.values()), *(str(end) for row in rows for end in row[:2])} == set(map(str, graph))
    assert not any("WARNING" in notice for notice in journal.notices)


def dumped(form, **options):
    return lambda graph, path: path.write_text(json.dumps(form(graph), **options))


def as_igraph(graph):
    position = {id: at for at, id in enumerate(graph)}
    made = igraph.Graph(len(graph), [(position[src], position[dst]) for src, dst in graph.edges], graph.is_directed())
    made.vs["name"] = list(map(str, graph))
    if nx.is_weighted(graph):
        made.es["weight"] = [weight for *_, weight in graph.edges(data="weight")]
    return made


def by_igraph(method):
    return lambda graph, path: getattr(as_igraph(graph), method)(str(path))


def edge_frame(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_edgelist(graph), method)(path, **options)


def matrix_frame(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_adjacency(graph), method)(path, **options)


# The writer; what it keeps, of direction, weights and vertices; and whether it can write any text as an id.
WRITERS = {
    "networkx.edgelist": (nx.write_edgelist, "w", False),
    "networkx.adjlist": (nx.write_adjlist, "v", False),
    "networkx.multiline": (nx.write_multiline_adjlist, "wv", False),
    "networkx.gml": (nx.write_gml, "dwv", True),
    "networkx.gexf": (nx.write_gexf, "dwv", True),
    "networkx.graphml": (nx.write_graphml, "dwv", True),
    "networkx.pajek": (nx.write_pajek, "dwv", False),
    "networkx.node-link": (dumped(nx.node_link_data), "dwv", True),
    "networkx.indented": (dumped(nx.node_link_data, indent=2), "dwv", True),
    "networkx.adjacency": (dumped(nx.adjacency_data), "dwv", True),
    "networkx.cytoscape": (dumped(nx.cytoscape_data), "dwv", True),
    "networkx.lists": (dumped(nx.to_dict_of_lists), "dv", True),
    "igraph.gml": (by_igraph("write_gml"), "dwv", True),
    "igraph.graphml": (by_igraph("write_graphml"), "dwv", True),
    "igraph.graphmlz": (by_igraph("write_graphmlz"), "dwv", True),
    "igraph.dot": (by_igraph("write_dot"), "dwv", True),
    "igraph.lgl": (by_igraph("write_lgl"), "wv", False),
    "pandas.csv": (edge_frame("to_csv"), "w", True),
    "pandas.json": (edge_frame("to_json"), "w", True),
    **{
        f"pandas.{orient}": (edge_frame("to_json", orient=orient), "w", True)
        for orient in ("records", "split", "table", "index")
    },
    "pandas.parquet": (edge_frame("to_parquet"), "w", True),
    "pandas.feather": (edge_frame("to_feather"), "w", True),
    "pandas.xlsx": (edge_frame("to_excel"), "w", True),
    "matrix.csv": (matrix_frame("to_csv"), "dwv", True),
    "matrix.xlsx": (matrix_frame("to_excel"), "dwv", True),
}
NUMBER = count()


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:Weights attribute")
@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=20)
@given(st.data())
def test_a_written_graph_reads_back(tmp_path, writer, data):
    write, keeps, takes_any_id = WRITERS[writer]
    graph = data.draw(graphs(takes_any_id))
    # Without a telling extension, so that the content must decide. pandas insists on one for a workbook.
    write(graph, path := tmp_path / f"{next(NUMBER)}{'.xlsx' * writer.endswith('xlsx')}")
    if writer == "igraph.lgl":
        # With a single vertex that has neighbours, it is a comment above a list.
        path = path.rename(path.with_suffix(".lgl"))
    check(path, graph, keeps)


@pytest.mark.filterwarnings("ignore:.*attribute.*:RuntimeWarning")
@settings(max_examples=40)
@given(graphs())
def test_bare_edge_lists_read_back(tmp_path, graph):
    """These have no header, and nothing to say that a third column is a weight."""
    path, weight = tmp_path / "edges", {"weight": 3} if nx.is_weighted(graph) else {}
    for write in (nx.write_weighted_edgelist, by_igraph("write_ncol"), edge_frame("to_csv", header=False, index=False)):
        write(graph, path)
        check(path, graph, "w", **weight)


@settings(max_examples=20)
@given(graphs())
def test_igraph_s_numbered_formats_read_back(tmp_path, graph):
    path, made = tmp_path / "graph", as_igraph(graph)
    from_0, from_1 = (nx.convert_node_labels_to_integers(graph, first) for first in (0, 1))
    made.write_edgelist(str(path))
    check(path, from_0, "")
    made.write_dimacs(str(path), 0, 1, made.es["weight"] if made.is_weighted() else [1] * made.ecount())
    check(path, from_1, "wv")
    del made.vs["name"]
    made.write_pajek(str(path))
    check(path, from_1, "dwv")
    assume(not nx.number_of_selfloops(graph))
    made.write_adjacency(str(path))
    with pytest.raises(InputError, match="--format matrix"):
        check(path, from_0, "dv")
    check(path, from_0, "dv", format="matrix")


@settings(max_examples=30)
@given(graphs(odd_ids=True))
def test_frames_in_memory_read_back(graph):
    check(nx.to_pandas_adjacency(graph), graph, "dwv")
    check(nx.to_pandas_edgelist(graph, "one", "other"), graph, "w")
    check(pd.DataFrame(list(graph.edges)), graph, "")


SPARK_WRITERS = {
    "csv": lambda frame, path: frame.write.csv(path),
    "header": lambda frame, path: frame.write.csv(path, header=True),
    "json": lambda frame, path: frame.write.json(path),
    "parquet": lambda frame, path: frame.write.parquet(path),
    "orc": lambda frame, path: frame.write.orc(path),
    "hive": lambda frame, path: frame.write.csv(path, sep="\x01"),
    "rows": lambda frame, path: frame.rdd.saveAsTextFile(path),
    "tuples": lambda frame, path: frame.rdd.map(tuple).saveAsTextFile(path),
    "the JVM's rows": lambda frame, path: frame._jdf.rdd().saveAsTextFile(path),
    **{
        codec: lambda frame, path, codec=codec: frame.write.csv(path, header=True, compression=codec)
        for codec in ("gzip", "bzip2", "deflate", "lz4", "snappy")
    },
    **{
        f"{format} by {key}": lambda frame, path, format=format, key=key: (
            frame.write.partitionBy(key).option("header", True).format(format).save(path)
        )
        for format, key in [("csv", "src"), ("parquet", "src"), ("json", "dst"), ("orc", "weight")]
    },
}
HEADERLESS = ("csv", "hive", "tuples", "the JVM's rows")


@pytest.mark.slow
@settings(max_examples=6)
@given(graphs())
def test_what_spark_writes_reads_back(spark, tmp_path, graph):
    rows = [(src, dst, float(weight)) for src, dst, weight in graph.edges(data="weight", default=1)]
    kind = "string" if isinstance(rows[0][0], str) else "bigint"
    frame = spark.createDataFrame(rows, f"src {kind}, dst {kind}, weight double").repartition(2).localCheckpoint()
    for name, write in SPARK_WRITERS.items():
        shutil.rmtree(path := tmp_path / "written", ignore_errors=True)
        write(frame, str(path))
        check(path, graph, "w", **({"weight": 3} if name in HEADERLESS else {}))
