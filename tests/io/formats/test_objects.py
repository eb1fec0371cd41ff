"""Tables and graphs in memory."""

import re
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

from tests.io.reading import read
from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges, open_ratings
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import ColumnOptions, EdgeOptions

COLUMNS = {"weight": [0.5, 2.0], "Target": ["b", "c"], "Source": ["a", "b"]}


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pa.table,
        pa.record_batch,
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        lambda columns: pa.table(columns).to_pylist(),
        lambda columns: pa.table(columns).to_reader(),
        lambda columns: pd.DataFrame(columns).astype({"Source": "category", "Target": "string", "weight": str}),
        lambda columns: pd.DataFrame(columns).set_index(["Source", "Target"]),
        lambda columns: pd.DataFrame(columns).assign(other=[object(), 1]),
        lambda columns: pl.DataFrame(columns).with_columns(pl.col("Source").cast(pl.Categorical)),
    ],
)
def test_tables(make):
    assert read(make(COLUMNS)).edges == [("a", "b", 0.5), ("b", "c", 2.0)]


@pytest.mark.parametrize(
    ("source", "edges"),
    [
        ([(1, 2), (2, 3)], [(1, 2), (2, 3)]),
        (np.array([[1, 2], [2, 3], [3, 4]]), [(1, 2), (2, 3), (3, 4)]),
        (pd.DataFrame({"src": [1, "x"], "dst": [2, 3]}), [("1", "2"), ("x", "3")]),
        (pd.DataFrame({"src": [1.0], "dst": [2]}), [(1, 2)]),
        (pa.table({"src": ["7"], "dst": ["8"]}), [("7", "8")]),
        (pa.table({"src": pa.array([2**64 - 1], pa.uint64()), "dst": [1]}), [(str(2**64 - 1), "1")]),
        (pa.table({"src": [Decimal(5)], "dst": [1], "weight": [Decimal("1.5")]}), [(5, 1, 1.5)]),
        (pa.table({"src": [1, 2, 3], "dst": [2, 3, None]}).slice(1, 1), [(2, 3)]),
    ],
)
def test_types_of_ids(source, edges):
    assert read(source).edges == edges


def test_ids_go_back_in_their_own_type_if_all_fit():
    table = pa.table({"src": pa.array([1], pa.int8()), "dst": pa.array([2], pa.int8())})
    kinds = [
        open_edges(table, EdgeOptions(vertices=extra), Journal(), signed=False).id_type
        for extra in (None, [3], [300], ["x"])
    ]
    assert kinds == [pa.int8(), pa.int8(), None, None]


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("src", [1, None], "row 2, column 1 (src): the source is empty"),
        ("dst", ["2", ""], "row 2, column 2 (dst): the destination is empty"),
        ("dst", [2.0, 2.5], "2.5 is a floating-point number"),
        ("dst", [2.0, 2.0**53], "not an exact integer"),
        ("weight", [1, None], "the weight is missing"),
        ("weight", [1, float("nan")], "the weight is not a number"),
        ("weight", [1, float("inf")], "the weight is infinite"),
        ("weight", ["1", "x"], "the weight 'x' is not a number"),
        ("weight", [1, -1], "Use powerwalk"),
    ],
)
def test_bad_rows(column, values, message):
    table = pa.table({"src": [1, 1], "dst": [2, 2], "weight": [1, 1]} | {column: values})
    with pytest.raises(InputError, match=re.escape(message)):
        read(table)
    found = read(table, skip_bad_rows=True)
    assert (len(found.edges), found.skipped) == (1, 1)


@pytest.mark.parametrize(
    "source", [42, np.eye(2), [(1, 2), (3,)], {"a": ["b"], "b": ["c"]}, pa.table({"src": [[1]], "dst": [1]})]
)
def test_what_is_no_table_is_refused(source):
    with pytest.raises(InputError, match="the table of edges"):
        read(source)


def test_a_sparse_matrix_runs_from_row_to_column_and_is_left_as_it_was():
    matrix = scipy.sparse.coo_array(([1.0, 2.0, 0.0], ([0, 0, 1], [1, 1, 0])), shape=(3, 3))
    assert read(matrix)[:2] == ([(0, 1, 3.0)], [(0,), (1,), (2,)])
    assert matrix.nnz == 3


def test_networkx_graphs():
    graph = nx.MultiGraph([("a", "b", {"weight": 2}), ("a", "b")])
    graph.add_node((0, 1))
    assert read(graph)[:3] == ([("a", "b", 1.0), ("a", "b", 2.0)], [("(0, 1)",), ("a",), ("b",)], True)
    assert read(nx.DiGraph([(5, 3, {"km": 4})]), weight="km")[:3] == ([(5, 3, 4.0)], [(3,), (5,)], False)
    assert read(nx.empty_graph(2))[:2] == ([], [(0,), (1,)])
    with pytest.raises(InputError, match="same text"):
        read(nx.Graph([(1, "1")]))


@pytest.mark.parametrize("text", ["time,movieId,userId,rating\n9,7,ann,-1.5\n", "ann 7 -1.5 9\n"])
def test_ratings(save, text):
    (batch,) = open_ratings(save(text), ColumnOptions(), Journal(quiet=True)).batches(1)
    assert (batch.src.to_pylist(), batch.dst.to_pylist(), batch.weight.tolist()) == (["ann"], [7], [-1.5])


def test_ratings_need_a_rating_unless_only_pairs_are_wanted():
    with pytest.raises(InputError, match="no column left for the rating"):
        open_ratings([(1, 2)], ColumnOptions(), Journal())
    assert not open_ratings([(1, 2)], ColumnOptions(), Journal(), rated=False).weighted
