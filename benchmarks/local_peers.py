"""The peers on one machine, each from a file of integer pairs to a ranked Parquet file.

Those named `alone` use their own readers, of text. The others are fed by PyArrow, from text or Parquet. Each stops at
an L1 change of `--tol`, but for igraph, which takes no tolerance and works to 1e-10.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

DAMPING = 0.85
MOST_STEPS = 1000


def read(path):
    """The ids, and the edges as positions among them."""
    table = pyarrow.parquet.read_table(path) if path.endswith(".parquet") else _read_text(path)
    src, dst = table["src"].to_numpy(), table["dst"].to_numpy()
    seen = np.zeros(max(src.max(), dst.max()) + 1, bool)
    seen[src] = seen[dst] = True
    position = np.cumsum(seen, dtype=np.int32) - 1
    return np.flatnonzero(seen), position[src], position[dst]


def _read_text(path):
    return pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(column_names=["src", "dst"]),
        pyarrow.csv.ParseOptions(delimiter="\t"),
        pyarrow.csv.ConvertOptions(column_types={"src": pa.int32(), "dst": pa.int32()}),
    )


def scipy_script(path, tol):
    from scipy.sparse import csr_array

    ids, src, dst = read(path)
    n = len(ids)
    matrix = csr_array((DAMPING / np.bincount(src, minlength=n)[src], (dst, src)), shape=(n, n))

    def solve():
        scores, change = np.full(n, 1 / n), 1
        while change > tol:
            after = matrix @ scores
            after += (1 - after.sum()) / n
            scores, change = after, np.abs(after - scores).sum()
        return ids, scores

    return solve


def igraph_with_arrow(path, _tol):
    import igraph

    ids, src, dst = read(path)
    graph = igraph.Graph(len(ids), directed=True)
    graph.add_edges(np.column_stack([src, dst]).astype(np.int64))
    return lambda: (ids, np.array(graph.pagerank(damping=DAMPING)))


def igraph_alone(path, _tol):
    import igraph

    graph = igraph.Graph.Read_Edgelist(path)
    # Its reader makes a vertex of every gap in the ids. Those take mass, but change no ratio among the others.
    ids = np.flatnonzero(graph.degree())
    return lambda: (ids, np.array(graph.pagerank(damping=DAMPING))[ids])


def networkit_with_arrow(path, tol):
    import networkit

    ids, src, dst = read(path)
    graph = networkit.Graph(len(ids), directed=True)
    graph.addEdges((src.astype(np.uint64), dst.astype(np.uint64)))
    return lambda: (ids, _networkit_scores(graph, tol))


def networkit_alone(path, tol):
    import networkit

    graph = networkit.graphio.EdgeListReader("\t", 0, directed=True).read(path)
    ids = np.array([vertex for vertex in graph.iterNodes() if not graph.isIsolated(vertex)])
    return lambda: (ids, _networkit_scores(graph, tol)[ids])


def _networkit_scores(graph, tol):
    from networkit import centrality

    ranker = centrality.PageRank(graph, DAMPING, tol, distributeSinks=centrality.SinkHandling.DistributeSinks)
    ranker.norm = centrality.Norm.L1_NORM
    return np.array(ranker.run().scores())


def rustworkx_with_arrow(path, tol):
    """Its own reader is no faster."""
    import rustworkx

    ids, src, dst = read(path)
    graph = rustworkx.PyDiGraph(node_count_hint=len(ids), edge_count_hint=len(src))
    graph.extend_from_edge_list(zip(src.tolist(), dst.tolist(), strict=True))

    def solve():
        # It multiplies the tolerance by the number of vertices.
        scores = rustworkx.pagerank(graph, alpha=DAMPING, tol=tol / len(ids), max_iter=MOST_STEPS)
        return ids, np.fromiter(scores.values(), float, len(ids))

    return solve


def graph_mate_with_arrow(path, tol):
    import graph_mate

    ids, src, dst = read(path)
    graph = graph_mate.DiGraph.from_numpy(np.column_stack([src, dst]).view(np.uint32))
    return lambda: (ids, _graph_mate_scores(graph, tol))


def graph_mate_alone(path, tol):
    import graph_mate

    graph = graph_mate.DiGraph.load(path, file_format=graph_mate.FileFormat.EdgeList)
    is_linked = np.fromiter(map(graph.in_degree, range(graph.node_count())), bool)
    is_linked[~is_linked] = np.fromiter(map(graph.out_degree, np.flatnonzero(~is_linked).tolist()), bool)
    ids = np.flatnonzero(is_linked)
    return lambda: (ids, _graph_mate_scores(graph, tol)[ids])


def _graph_mate_scores(graph, tol):
    """It lets the dead ends' mass drain, which scaling to sum 1 makes good.

    Its change is that of the drained scores, so it stops a little sooner than the others. It sums in 32 bits, which
    leaves an L1 error of 1e-5 on cnr-2000 at any tolerance.
    """
    return graph.page_rank(max_iterations=MOST_STEPS, tolerance=tol, damping_factor=DAMPING).scores()


PEERS = {
    load.__name__: load
    for load in (
        scipy_script,
        igraph_with_arrow,
        igraph_alone,
        networkit_with_arrow,
        networkit_alone,
        rustworkx_with_arrow,
        graph_mate_with_arrow,
        graph_mate_alone,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("edges")
    parser.add_argument("--tol", type=float)
    parser.add_argument("-o", "--output")
    parser.add_argument("--summary", type=Path)
    arguments = parser.parse_args()

    solve = PEERS[arguments.peer](arguments.edges, arguments.tol)
    began = time.perf_counter()
    ids, scores = solve()
    arguments.summary.write_text(json.dumps({"seconds": {"solve": time.perf_counter() - began}}))
    order = np.argsort(-scores, kind="stable")
    ranking = {"id": ids[order], "score": scores[order] / scores.sum(dtype=float), "rank": np.arange(len(ids)) + 1}
    pyarrow.parquet.write_table(pa.table(ranking), arguments.output)
