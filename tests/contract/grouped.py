"""Grouped inputs, and their answers from the dense reference, one group at a time."""

import numpy as np
import pyarrow as pa

import walkrank_spark
from tests import reference
from tests.support import random_edges

AWKWARD = [None, "", "%00", "a", "a%2Fb", "a.", "a/", "a/b", "é\n'`"]
"""In the order of a result. Several would be one group if a key were spelt naively."""


def graphs(names, weights=(0.5, 3), huge=None):
    """A random graph for each name, all on the same ids, and each with a cycle through 0 and 1."""
    sizes = {name: (60, 400) if name == huge else (4 + at, 5 + 2 * at) for at, name in enumerate(names)}
    cycle = [(0, 1, 1.0), (1, 0, 2.0)] if weights else [(0, 1), (1, 0)]
    return {name: cycle + random_edges(seed, *size, weights) for seed, (name, size) in enumerate(sizes.items())}


def stacked(groups, columns=("team",), header=("src", "dst", "weight")):
    """One table, with the groups' rows shuffled. With several `columns`, each group's name is a tuple."""
    rows = [(*(name if len(columns) > 1 else [name]), *row) for name, rows in groups.items() for row in rows]
    rows = [rows[at] for at in np.random.default_rng(0).permutation(len(rows))]
    return pa.table(dict(zip((*columns, *header), map(list, zip(*rows, strict=True)), strict=False)))


def run(command, edges, **options):
    """The rows and the summary."""
    with getattr(walkrank_spark, command)(edges, quiet=True, **options) as result:
        return result.to_arrow(), result.summary


def rankings(table):
    """Each group's rows, in the order given. A vertex with a side is known by `(side, id)`."""
    leading, found = table.column_names[: table.column_names.index("id")], {}
    for row in table.to_pylist():
        name = tuple(row[column] for column in leading)
        vertex = (row["side"], row["id"]) if "side" in row else row["id"]
        found.setdefault(name[0] if len(name) == 1 else name, {})[vertex] = row
    assert sum(map(len, found.values())) == len(table)
    return found


def check(outcome, expected, within=None):
    """The groups come in the order of `expected`, each ranked by itself, and as near as the error bound says."""
    table, summary = outcome
    found = rankings(table)
    assert list(found) == list(expected)
    assert [row for rows in found.values() for row in rows.values()] == table.to_pylist()
    if within is None:
        within = summary["error_bound"] + 1e-13
        assert within < 1e-5
    for name, rows in found.items():
        assert rows.keys() == expected[name].keys(), name
        assert sum(abs(row["score"] - expected[name][vertex]) for vertex, row in rows.items()) <= within, name
        assert [row["rank"] for row in rows.values()] == list(range(1, len(rows) + 1)), name
        assert list(rows) == sorted(rows, key=lambda vertex, rows=rows: (-rows[vertex]["score"], vertex)), name


def each(model, groups, **options):
    return {name: model(edges, **options) for name, edges in groups.items()}


def stepped(edges, steps, dangling="teleport", personalization=None, **graph):
    """PageRank after so many steps from the uniform vector."""
    ids, matrix = reference.weights(edges, **graph)
    restart = np.array([personalization.get(id_, 0.0) if personalization else 1.0 for id_ in ids])
    transition = reference.pagerank_matrix(matrix, 0.85, dangling, restart / restart.sum())
    return dict(zip(ids, np.linalg.matrix_power(transition, steps).mean(axis=1), strict=True))


def sided(edges):
    return [(("src", src), ("dst", dst), *weight) for src, dst, *weight in edges]
