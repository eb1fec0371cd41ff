"""The readers of graph tools' files, beside those of the tools themselves."""

import json
import warnings
from functools import partial

import numpy as np

import walkrank_spark
from benchmarks import rmat
from benchmarks.measure import SCRATCH, agree, fastest, show


def formats() -> None:
    """R-MAT 14 from each format to PageRank, beside NetworkX and igraph."""
    import igraph
    import networkx as nx

    graph = nx.convert_node_labels_to_integers(nx.DiGraph(np.column_stack(rmat.edges(14)).tolist()))
    twin = igraph.Graph(list(graph.edges), directed=True)
    by_networkx = partial(nx.pagerank, tol=1e-10 / len(graph), max_iter=1000)

    def read_node_link(path):
        return nx.node_link_graph(json.loads(path.read_text()))

    # For each extension: the writer, NetworkX's reader and igraph's.
    kinds = {
        "graphml": (partial(nx.write_graphml, graph), nx.read_graphml, igraph.Graph.Read_GraphML),
        "gexf": (partial(nx.write_gexf, graph), nx.read_gexf, None),
        "gml": (partial(nx.write_gml, graph), nx.read_gml, igraph.Graph.Read_GML),
        "json": (lambda path: path.write_text(json.dumps(nx.node_link_data(graph))), read_node_link, None),
        "dot": (lambda path: twin.write_dot(str(path)), None, None),
    }
    expected = np.sort(twin.pagerank())
    show("format", "edges", "walkrank, s", "NetworkX over it", "igraph over it")
    for kind, (write, networkx_reader, igraph_reader) in kinds.items():
        write(path := SCRATCH / f"rmat-14.{kind}")
        contenders = [
            (lambda path: walkrank_spark.pagerank(path, tol=1e-10, quiet=True), lambda result: result.table["score"]),
            (networkx_reader, lambda read: by_networkx(read).values()),
            (igraph_reader and (lambda path, read=igraph_reader: read(str(path))), igraph.Graph.pagerank),
        ]
        ours, *theirs = (read and _time(path, read, rank, expected) for read, rank in contenders)
        show(kind, twin.ecount(), ours, *(seconds / ours if seconds else "" for seconds in theirs))


def _time(path, read, rank, expected: np.ndarray) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fastest(lambda: agree(np.sort(list(rank(read(path)))), expected, within=2e-9), 3)
