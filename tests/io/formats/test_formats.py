"""Formats other than delimited text, mostly as their own libraries write them."""

import gzip
import json
import re

import networkx as nx
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.orc
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

import walkrank_spark
from tests.io.reading import in_order, read
from walkrank_spark import InputError

EDGES = [(1, 2, 0.5), (1, 3, 2.0), (2, 3, 1.0), (3, 1, 4.0), (3, 4, 1.25)]
NAMES = ("source", "target", "weight")
TABLE = pa.table(list(zip(*EDGES, strict=True)), NAMES)
GRAPH = nx.DiGraph([(src, dst, {"weight": weight}) for src, dst, weight in EDGES])


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_matrix(path, matrix, **options):
    with path.open("wb") as stream:
        scipy.io.mmwrite(stream, matrix, **options)
    return path


WRITERS = {
    "parquet": lambda path: pq.write_table(TABLE, path),
    "orc": lambda path: pyarrow.orc.write_table(TABLE, str(path)),
    "jsonl": lambda path: path.write_text("".join(json.dumps(row) + "\n" for row in TABLE.to_pylist())),
    "graphml": lambda path: nx.write_graphml(GRAPH, path),
    "pajek": lambda path: nx.write_pajek(GRAPH, path),
    "mtx": lambda path: save_matrix(path, nx.to_scipy_sparse_array(GRAPH)),
    "dense mtx": lambda path: save_matrix(path, nx.to_numpy_array(GRAPH)),
    "konect": lambda path: path.write_text(
        "% asym posweighted\n% 5 4 4\n" + "".join("{} {}\t{} 99\n".format(*edge) for edge in EDGES)
    ),
    "xlsx": lambda path: save_workbook(
        path, Links=[[None, "My links"], [], *([None, *row] for row in [NAMES, *EDGES])]
    ),
    "NetworkX's edge list": lambda path: nx.write_edgelist(GRAPH, path),
    "European CSV": lambda path: path.write_text(
        "Links\nFrom;To;Weight\n" + "".join("{};{};{}\n".format(*edge) for edge in EDGES).replace(".", ","), "utf-16"
    ),
}


@pytest.mark.parametrize("format", WRITERS)
def test_each_format_is_known_by_its_content_and_ranks_right(tmp_path, format):
    path = tmp_path / "graph"
    WRITERS[format](path)
    table = walkrank_spark.pagerank(path, tol=1e-13, quiet=True).table
    assert dict(zip(table["id"], table["score"], strict=True)) == pytest.approx(
        nx.pagerank(GRAPH, tol=1e-14, max_iter=999), abs=1e-11
    )
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert read(path).edges == EDGES


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
def test_matrix_market_gives_the_matrix_that_scipy_wrote(tmp_path, symmetry, layout):
    lower = np.tril(np.arange(16.0).reshape(4, 4) % 5, -1)
    matrix = {
        "general": lower + 2 * lower.T,
        "symmetric": lower + lower.T + np.eye(4),
        "skew-symmetric": lower - lower.T,
    }[symmetry]
    found = read(save_matrix(tmp_path / "m", layout(matrix), symmetry=symmetry), signed=True)
    rebuilt = np.zeros((4, 4))
    for row, column, value in found.edges:
        rebuilt[row - 1, column - 1] += value
        rebuilt[column - 1, row - 1] += value * (found.undirected and row != column)
    assert rebuilt.tolist() == matrix.tolist()


MTX = "%%MatrixMarket matrix coordinate pattern general\n"
XML = "<graphml><graph edgedefault='directed'>{}</graph></graphml>"


def test_a_size_line_declares_vertices(save):
    assert read(save(MTX + "% note\n\n3 3 1\n1 2\n"))[:2] == ([(1, 2)], [(1,), (2,), (3,)])
    assert read(save(MTX + "2 3 1\n1 3\n"), sides=True)[:2] == ([(1, 3)], None)


def test_konect_keeps_two_sides_apart(save):
    path = save("% bip unweighted\n1 1\n2 1\n")
    found = read(path)
    assert (found.edges, found.undirected) == ([("left:1", "right:1"), ("left:2", "right:1")], True)
    assert "left:1" in found.notices
    assert read(path, sides=True)[:3] == ([(1, 1), (2, 1)], None, False)
    assert read(save("% sym unweighted\n1 2 1 1700000000\n"))[:3] == ([(1, 2)], None, True)


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("adjacency", "# lists\n1 2 3\n2\t3\n4"),
        ("adjacency", "1: 2, 3\n2: 3\n4:\n"),
        ("degree-list", "1 2 2 3\n2 1 3\n4 0\n"),
    ],
)
def test_lists_of_neighbours(save, format, text):
    assert read(save(text), format=format)[:2] == ([(1, 2), (1, 3), (2, 3)], [(4,)])


def test_named_neighbours_may_have_spaces(save):
    assert read(save("a b,c,d e\nc,\n", "g.adj"))[:2] == ([("a b", "c"), ("a b", "d e")], [("c",)])


def test_pajek_sections(save):
    head = '*Network x\n*Vertices 3\n1 "a a" 0.1 0.2\n2 b\n3 "c"\n'
    mixed = read(save(head + "*Arcs\n1 2 2.5 c Red\n*Edges\n2 3\n3 3\n*Arcslist\n3 1\n"))
    assert mixed.edges == [("a a", "b", 2.5), ("b", "c", 1), ("c", "a a", 1), ("c", "b", 1), ("c", "c", 1)]
    assert read(save("*Vertices 2\n*Matrix\n0 3\n0 0\n"))[:2] == ([(1, 2, 3.0)], [(1,), (2,)])
    repeated = read(save("*Vertices 2\n1 x\n2 x\n*Edges\n1 2\n"))
    assert repeated[:3] == ([(1, 2)], [(1, "x"), (2, "x")], True)


def test_graphml_directions_defaults_and_attributes(save):
    path = save(
        "<graphml><key id='k' for='edge' attr.name='km'><default>7</default></key><graph edgedefault='undirected'>"
        "<node id='lone'/><edge source='a' target='b'><data key='k'> 2 </data></edge>"
        "<edge source='b' target='c' directed='true'/></graph></graphml>"
    )
    found = read(path, weight="km")
    assert found[:2] == ([("a", "b", 2), ("b", "a", 2), ("b", "c", 7)], [("a",), ("b",), ("c",), ("lone",)])
    assert read(path, undirected=True).edges == [("a", "b"), ("b", "c")]


def test_a_byte_order_mark_overrules_the_xml_declaration(save):
    text = '<?xml version="1.0" encoding="utf-8"?>' + XML.format("<edge source='é' target='b'/>")
    assert (
        read(save(text.encode("utf-16"))).edges
        == read(save(text.encode("cp1252")), encoding="cp1252").edges
        == [("é", "b")]
    )


def test_json_keeps_ids_exact_whatever_their_types(save):
    text = f'{{"to": 1, "from": {2**53 + 1}}}\n\n{{"from": "007", "to": {2**70}, "x": [1]}}\n'
    assert read(save(text)).edges == [("007", str(2**70)), (str(2**53 + 1), "1")]
    assert read(save("[1, 2, 0.5]\n[2, 3, 1]\n"), weight=3).edges == [(1, 2, 0.5), (2, 3, 1)]


def test_the_sheet_with_edges_is_found_or_named(tmp_path):
    path = save_workbook(tmp_path / "b.xlsx", Notes=[["x", "y"], ["y", "z"]], Data=[NAMES, ["007", "a,b", 1.234]])
    found = read(path)
    assert found.edges == [("007", "a,b", 1.234)]
    assert "--sheet" in found.notices
    assert read(path, sheet="notes").edges == in_order([("x", "y"), ("y", "z")])
    with pytest.raises(InputError, match="sheet 'S', line 3, column 2"):
        read(save_workbook(path, S=[NAMES, [1, 2, 3], [1, "#N/A", 3]]))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut off"):
        read(path)


BROKEN = [
    (MTX + "3 3 2\n1 2\n", "declares 2 entries but holds 1"),
    (MTX + "3 3 1\n1 4\n", "line 3, column 2 (column): the destination '4' is not a whole number from 1 to 3"),
    (MTX + "3 3 1\n0 1\n", "line 3, column 1"),
    (MTX + "2 3 1\n1 3\n", "not square"),
    (MTX + "1 2\n", "line 2: '1 2' is not"),
    (MTX + f"{2 * 10**9} {2 * 10**9} 1\n1 2\n", "line 2: it declares 2,000,000,000 vertices"),
    (MTX.replace("pattern", "complex") + "1 1 1\n1 1 1 1\n", "'complex' does not make a graph"),
    ("% asym unweighted\n% 3 2 2\n1 2\n", "declares 3 rows"),
    ("*Vertices 2\n*Arcs\n1 3\n", "line 3: the destination '3'"),
    ("*Vertices 2\n*Arcs\n1 2 -1\n", "line 3, column 3 (weight): the weight -1 is negative"),
    ("*Vertices 2\n*Matrix\n0 1\n", "has 2 values, not 2 by 2"),
    (f"*Vertices {10**12}\n", "the limit"),
    (XML.format("<edge source='a' target='b'/>")[:-9], "cut off"),
    (XML.format("\n<edge source='a'/>"), "line 2: an edge lacks"),
    (XML.format("<hyperedge/>"), "hyperedge"),
    (XML.format("<x>" * 300), "nested more than"),
    ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa">]>' + XML.format("&a;"), "declares entities"),
    ('<?xml version="1.0"?><gxl/>', "is not GraphML"),
    ('{"src": 1, "dst": 2}\n{"src": 1, "ds', "line 2: "),
    ('{"src": 1, "dst": 2}\n\n{"src": 1}\n', "line 3, column 2 (dst): the destination is empty"),
    ('[\n {"src": 1, "dst": 2},\n', "line 3, column 1: the JSON is cut off"),
]


@pytest.mark.parametrize(("text", "message"), BROKEN)
def test_a_broken_file_is_an_error_not_a_smaller_graph(save, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(save(text))


def test_a_degree_must_match_its_list(save):
    with pytest.raises(InputError, match="line 2: the degree is '3', but the line lists 1 neighbour"):
        read(save("1 1 2\n2 3 1\n"), format="degree-list")


@pytest.mark.parametrize(
    "text",
    [
        MTX + "2 2 2\n1 2\n1 9\n",
        "*Vertices 2\n*Arcs\n1 2\n1 9\n",
        XML.format("<edge source='1' target='2'/><edge source='x'/>"),
        '{"src": 1, "dst": 2}\n{"src": 3, "dst": null}\n',
    ],
)
def test_bad_rows_are_counted_in_every_format(save, text):
    found = read(save(text), skip_bad_rows=True)
    assert (found.edges, found.skipped) == ([(1, 2)], 1)
