"""Small conveniences for building inputs and reading results."""

import csv
import io
from pathlib import Path

import numpy as np
import pyarrow as pa

import walkrank_spark

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests/fixtures"


def table(edges):
    """Rows of (src, dst) or (src, dst, weight) as an Arrow table."""
    return pa.table(dict(zip(("src", "dst", "weight"), map(list, zip(*edges, strict=True)), strict=False)))


def scores_of(result):
    rows = result.top(result.vertices)
    return dict(zip(rows["id"], rows["score"], strict=True))


def rank(command, edges, **options):
    """The scores by id, best first, and the summary."""
    source = table(edges) if isinstance(edges, list) else edges
    with getattr(walkrank_spark, command)(source, quiet=True, **options) as result:
        return scores_of(result), result.summary


def distance(scores, expected):
    assert scores.keys() == expected.keys()
    return sum(abs(scores[id_] - expected[id_]) for id_ in expected)


def random_edges(seed, vertices, edges, weights=None):
    """With repeats, self-loops and dead ends. `weights` is a range to draw them from."""
    random = np.random.default_rng(seed)
    columns = [random.integers(0, max(1, vertices * 4 // 5), edges), random.integers(0, vertices, edges)]
    if weights:
        columns.append(random.uniform(*weights, edges).round(2))
    return list(zip(*(column.tolist() for column in columns), strict=True))


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))
