"""The peers for `eigenvector`, `hits` and `katz`, each from a text file of integer pairs to a ranked Parquet file.

SciPy runs with ARPACK's usual basis, as NetworkX calls it; with a small one, which suits a graph that converges soon;
and as a loop of plain steps. igraph has no Katz centrality, and takes no tolerance.
"""

import argparse
import json
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from local_peers import read

SMALL_BASIS = 6


def scipy_solvers(src, dst, n, tol, basis):
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator, eigs, eigsh, gmres

    matrix, ones = csr_array((np.ones(len(src)), (dst, src)), shape=(n, n)), np.ones(n)

    def leading(product, arpack, which):
        if basis:
            operator = LinearOperator((n, n), product, dtype=float)
            values, vectors = arpack(operator, 1, which=which, v0=ones, ncv=basis, tol=tol)
            return values[0].real, abs(vectors[:, 0].real)
        scores, change = ones / n, 1
        while change > tol:
            after = product(scores)
            after /= (value := after.sum())
            scores, change = after, abs(after - scores).sum()
        return value, scores

    def hits():
        _, authorities = leading(lambda x: matrix @ (matrix.T @ x), eigsh, "LA")
        return {"score": authorities, "hub": matrix.T @ authorities}

    def katz():
        attenuation = 0.85 / leading(matrix.dot, eigs, "LR")[0]
        system = LinearOperator((n, n), lambda x: x - attenuation * (matrix @ x), dtype=float)
        return {"score": gmres(system, ones, rtol=tol)[0]}

    return {"eigenvector": lambda: {"score": leading(matrix.dot, eigs, "LR")[1]}, "hits": hits, "katz": katz}


def igraph_solvers(src, dst, n, _tol):
    import igraph

    graph = igraph.Graph(n, directed=True)
    graph.add_edges(np.column_stack([src, dst]).astype(np.int64))

    def hits():
        # `hub_score` would solve it all again.
        authorities = np.array(graph.authority_score())
        return {"score": authorities, "hub": np.bincount(src, authorities[dst], n)}

    return {"eigenvector": lambda: {"score": np.array(graph.eigenvector_centrality())}, "hits": hits}


PEERS = {
    "scipy": partial(scipy_solvers, basis=20),
    "scipy_small_basis": partial(scipy_solvers, basis=SMALL_BASIS),
    "scipy_plain_steps": partial(scipy_solvers, basis=None),
    "igraph": igraph_solvers,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("centrality")
    parser.add_argument("edges")
    parser.add_argument("--tol", type=float)
    parser.add_argument("-o", "--output")
    parser.add_argument("--summary", type=Path)
    arguments = parser.parse_args()

    ids, sources, destinations = read(arguments.edges)
    solve = PEERS[arguments.peer](sources, destinations, len(ids), arguments.tol)[arguments.centrality]
    began = time.perf_counter()
    columns = solve()
    arguments.summary.write_text(json.dumps({"seconds": {"solve": time.perf_counter() - began}}))
    order = np.argsort(-columns["score"], kind="stable")
    ranking = {"id": ids[order], "rank": np.arange(len(ids)) + 1}
    ranking |= {name: values[order] / values.sum() for name, values in columns.items()}
    pyarrow.parquet.write_table(pa.table(ranking), arguments.output)
