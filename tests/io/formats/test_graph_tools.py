"""The formats of graph tools, in the corners that no library here writes."""

import io
import json
import re
import zlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pytest

import walkrank_spark
from tests.io.reading import in_order, read
from walkrank_spark import InputError
from walkrank_spark.io import limits

AB, ABC = [("a", "b")], [("a", "b"), ("b", "c")]
LONE = [("a",), ("b",), ("z",)]
GEXF = "<gexf><graph {}><nodes><node id='a'/><node id='b'/></nodes><edges>{}</edges></graph></gexf>"

# The text, and then its edges, its vertices if they matter, and whether it is undirected.
READ = {
    "dot chain": ("// note\ndigraph { a -> b -> c; rankdir=LR }", ABC, None, False),
    "dot subgraphs": (
        "digraph G { node [shape=box]; a -> {b c} subgraph s { d; e } -> a:p:n }",
        [("a", "b"), ("a", "c"), ("d", "a"), ("e", "a")],
        None,
        False,
    ),
    "dot defaults": (
        'graph { a -- b; { edge [weight=2]; b -- c; c -- d [weight="1.5"] } d -- e }',
        [("a", "b", 1), ("b", "c", 2), ("c", "d", 1.5), ("d", "e", 1)],
        None,
        True,
    ),
    "dot strict": ("strict graph { a -- b; b -- a [weight=3] }", [("a", "b", 3)], None, True),
    "dot names": (
        '/* x */ digraph { "a \\"1\\"" -> "b" + "c" ; <<b>x</b>> -> -1.5 ; "node" -> é }',
        [('a "1"', "bc"), ("<b>x</b>", "-1.5"), ("node", "é")],
        None,
        False,
    ),
    "dot labels": ('digraph { a [label="A"] z a -> b }', AB, [("a", "A"), ("b", None), ("z", None)], False),
    "gml": (
        '# note\ngraph [ edge [ source 1 target 2 ] node [ id 1 label "&#233;&amp;" ] node [ id 2 label "b" ] ]',
        [("é&", "b")],
        None,
        True,
    ),
    "gml with repeated labels": (
        'graph [ node [ id 1 label "x" graphics [ x 1 ] ] node [ id 2 label "x" ] '
        "edge [ source 1 target 2 ] directed 1 ]",
        [(1, 2)],
        [(1, "x"), (2, "x")],
        False,
    ),
    "gexf": (GEXF.format("", "<edge source='a' target='b' weight='2'/>"), [("a", "b", 2)], None, True),
    "gexf mixed": (
        GEXF.format(
            "defaultedgetype='directed'", "<edge source='a' target='b' type='mutual'/><edge source='b' target='c'/>"
        ),
        [("a", "b"), ("b", "a"), ("b", "c")],
        None,
        False,
    ),
    "yEd": (
        "<graphml><key id='d' for='node' yfiles.type='nodegraphics'/><graph><node id='n0'><data key='d'><y:Shape>"
        "<y:NodeLabel>ash<y:Model/></y:NodeLabel></y:Shape></data></node>"
        "<edge source='n0' target='n0'/></graph></graphml>",
        [("n0", "n0")],
        [("n0", "ash")],
        False,
    ),
    "D3": (
        '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "z"}], "links": [{"source": 0, "target": 1}]}',
        AB,
        LONE,
        False,
    ),
    "vis.js": (
        '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "z"}], "edges": [{"from": "a", "to": "b"}]}',
        AB,
        LONE,
        False,
    ),
    "JGF": (
        '{"graph": {"directed": false, "nodes": {"a": {}, "b": {}, "z": {}}, '
        '"edges": [{"source": "a", "target": "b"}]}}',
        AB,
        LONE,
        True,
    ),
    "Graphology": (
        '{"options": {"type": "undirected"}, "nodes": [{"key": "a"}, {"key": "b"}], '
        '"edges": [{"source": "a", "target": "b", "attributes": {"weight": 2}}]}',
        [("a", "b", 2)],
        None,
        True,
    ),
    "Cytoscape.js": ('[{"data": {"id": "z"}}, {"data": {"source": "a", "target": "b"}}]', AB, LONE, False),
    "edges alone": ('{"edges": [["a", "b"], ["b", "c"]]}', ABC, None, False),
    "edges with unusual keys": ('{"edges": [{"u": "a", "v": "b"}, {"u": "b", "v": "c"}]}', ABC, None, False),
    "array with a header": ('[["to", "from"],\n ["b", "a"],\n ["c", "b"]]', ABC, None, False),
    "wrapped rows": ('{"count": 1, "results": [{"src": "a", "dst": "b"}]}', AB, None, False),
    "columns": ('{"src": ["a", "b"], "dst": ["b", "c"]}', ABC, None, False),
    "DIMACS colouring": ("c x\np edge 3 2\ne 1 2\n", [(1, 2)], [(1,), (2,), (3,)], True),
    "DIMACS flow": ("p max 2 1\nn 1 s\nn 2 t\na 1 2 7\n", [(1, 2, 7)], None, False),
    "PACE": ("p tw 3 2\n1 2\nc x\n2 3\n", [(1, 2), (2, 3)], None, True),
    "METIS": ("% x\n4 2 011\n9 3 5\n9\n9 1 5 4 2\n9 3 2\n", [(1, 3, 5), (3, 4, 2)], [(1,), (2,), (3,), (4,)], True),
    "METIS with a lone vertex": ("4 2\n3\n\n1 4\n3\n", [(1, 3), (3, 4)], None, True),
    "DL matrix": ("dl n=2\nlabels:\na,b\ndata:\n0 3\n0 0\n", [("a", "b", 3)], None, False),
    "DL embedded": (
        "DL N=2 format=fullmatrix labels embedded data:\na b\na 0 3\nb 0 0\n",
        [("a", "b", 3)],
        None,
        False,
    ),
    "DL edges": ("dl n=3 format=edgelist1\ndata:\n1 2 1.5\n", [(1, 2, 1.5)], [(1,), (2,), (3,)], False),
    "DL lists": ("dl n = 3, format = nodelist1\nlabels embedded:\ndata:\na b\nz\n", AB, LONE, False),
    "TGF": ("1 red oak\n2 fir\n3\n#\n1 2 shades\n", [(1, 2)], [(1, "red oak"), (2, "fir"), (3, None)], False),
    "LGL": ("# a\nb 2\n# b\nc\n# z\n", [("a", "b", 2), ("b", "c", 1)], None, False),
    "GDF": (
        "nodedef>name VARCHAR,age INT default 3\n'a,1',5\nb\nedgedef>node1,node2,directed BOOLEAN,weight DOUBLE\n"
        "'a,1',b,true,2\nb,c,false,1.5\n",
        [("a,1", "b", 2), ("b", "c", 1.5), ("c", "b", 1.5)],
        [("a,1", 5), ("b", 3), ("c", None)],
        False,
    ),
    "N-Quads": ('<a> <p> _:b <g> .\n# x\n<a> <q> "a b" .\n', [("<a>", "_:b")], None, False),
    "colons": ("a: b, c d\nb:\n", [("a", "b"), ("a", "c d")], [("b",)], False),
    "Python's tuples": ("('a,1', \"b'\")\n(u'\\xe9', 'c')\n", [("a,1", "b'"), ("é", "c")], None, False),
    "Scala's tuples": ("(Paris (city),Rome)\n(Rome,Oslo)\n", [("Paris (city)", "Rome"), ("Rome", "Oslo")], None, False),
    "nested tuples": ("(1,(2,0.5))\n((2,3),0.25)\n", [(1, 2), (2, 3)], None, False),
    "GraphX's edges": ("Edge(1,2,0.5)\n", [(1, 2)], None, False),
    "Hive's collections": ("a\x01b\x01x\x02y\x02z\nb\x01c\x01\\N\n", ABC, None, False),
    "R's matrix": ('"a" "b"\n"a" 0 2\n"b" NA 0\n', [("a", "b", 2)], None, False),
    "a matrix with no last line end": (",a,b,c,\ra,0,1,0,\rb,0,0,0,\rc,0,0,0,", [("a", "b", 1)], None, False),
    "a matrix with 0 in its corner": ("0,1,2,3\n1,0,5,0\n2,0,0,0\n3,0,0,0\n", [(1, 2, 5)], None, False),
    "SIF": ("a pp b c\nb pp c\nc pp a\nz\n", [*ABC, ("a", "c"), ("c", "a")], None, False),
    "psql": ("src dst\n--- ---\n1 2\n\n(1 row)\n", [(1, 2)], None, False),
    "a matrix in another order": ("Links\nwho;b;a;z\na;1,5;;\nb;;;\nz;-;;0\n", [("a", "b", 1.5)], LONE, False),
}
# These are what they would be without the reader that might claim them.
STILL_EDGE_LISTS = {
    "grouped by source": ("# 1\n1 2\n# 2\n2 3\n", [(1, 2), (2, 3)]),
    "a bare comment": ("1 2\n2 1\n#\n1 2\n", [(1, 2), (1, 2), (2, 1)]),
    "ids in brackets": ("(a),(b)\n(b),(c)\n", [("(a)", "(b)"), ("(b)", "(c)")]),
    "a grid's ids": ("(0,0)\t(0,1)\n", [("(0,0)", "(0,1)")]),
    "a vertex called graph": ("graph tree\np sp\n", [("graph", "tree"), ("p", "sp")]),
    "three rows of three": ("0 1 3\n0 2 1\n1 0 2\n", [(0, 1), (0, 2), (1, 0)]),
    "two rows from pandas": (",0,1\n0,5,6\n1,6,7\n", [(5, 6), (6, 7)]),
    "names with spaces": ("from|to\nA B|C D\nA B|C E\nA B|C A\n", [("A B", "C A"), ("A B", "C D"), ("A B", "C E")]),
    "URLs with colons": ("a:1 b:2\nb:2 c:3\n", [("a:1", "b:2"), ("b:2", "c:3")]),
}


@pytest.mark.parametrize("case", READ)
def test_a_format_is_known_by_its_content(save, case):
    text, edges, vertices, undirected = READ[case]
    found = read(save(text))
    assert (found.edges, found.undirected) == (in_order(edges), undirected)
    assert vertices is None or found.vertices == in_order(vertices)
    assert read(save(text.replace("\n", "\r\n").encode("utf-16")))[:3] == found[:3]


@pytest.mark.parametrize("case", STILL_EDGE_LISTS)
def test_an_edge_list_is_not_taken_for_another_format(save, case):
    text, edges = STILL_EDGE_LISTS[case]
    assert read(save(text, "e.graph")).edges == edges


def test_naming_the_ends_says_that_a_file_is_a_table(save):
    assert read(save("a pp b\nb pp c\n", "e.sif"), src=1, dst=3).edges == ABC
    assert read(save("# pairs\n(b,a)\n(c,b)\n"), src=2, dst=1).edges == ABC
    assert read(save("0 1 1\n1 0 1\n1 1 0\n"), src=1, dst=2).edges == [(0, 1), (1, 0), (1, 1)]


BROKEN = [
    ("digraph { a -> b", "line 1: the text ends too early"),
    ("digraph {\n a -- b }", "line 2: '--' stands where -> should"),
    ('digraph { "a -> b }', "is not closed"),
    ("digraph { a } digraph { b }", "more follows the graph"),
    ("digraph " + "{" * 300, "nested more than 200"),
    ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "no node has the id '2'"),
    ("graph [ node [ id 1 ] node [ id 1 ] ]", "no id of its own"),
    ("graph [ node [ id 1 ]", "ends too early"),
    ("graph [ " + "a [ " * 300, "nested more than 200"),
    ('[["a", "b"], ["c"]]', "row 2: it has 1 values"),
    ('[["a", "b"],\n' + "[" * 100_000, "JSON|nested too deeply"),
    ('{"a": {"a": 0, "b": 1}, "b": {"a": 1, "b": 0}}', "not a graph or a table"),
    ('{"nodes": [{"name": "a"}], "links": [{"source": "a", "target": "x"}]}', "edge 1: no node is called 'x'"),
    (
        '{"links": [{"source": 1, "target": 2, "weight": null}]}',
        "column 3 (weight): the weight is not a number",
    ),
    ("p sp 2 2\na 1 2 1\n", "declares 2 edges but holds 1"),
    ("p sp 2 1\na 1 3 1\n", "not a whole number from 1 to 2"),
    ("p cnf 3 1\n1 -2 0\n", "not one of arcs or edges"),
    (f"p sp {10**12} 0\n", "the limit"),
    ("5 5\n2 3\n1 3\n1 2 4\n3 5\n", "cut off or damaged"),
    ("dl n=2\ndata:\n0 1\n0\n", "the matrix ends too early"),
    ("dl n=2 format=edgelist1\nlabels:\ndata:\n1 2\n", "does not have 2 different labels"),
    ("dl n=2\nrow labels:\na b\ncolumn labels:\nb a\ndata:\n0 1 0 0\n", "have different labels"),
    ("dl nr=2, nc=3\ndata:\n", "Export one relation"),
    ("a 2\nb {}\n", "the list of 'a' ends too early"),
    ("(1,CompactBuffer(2, 3))\n", "Save a tuple for each edge"),
    (",a,b\na,0,-1\nb,1,0\n", "entry ('a', 'b'), column 3 (value): the weight -1 is negative"),
    (",a,b,c\na,0,1,0\nb,#DIV/0!,0,0\nc,0,0,0\n", "line 3: the entry '#DIV/0!' is not a number"),
    ("1,0,1,0,1\n0,1,1,0,0\n1,0,0,1,1\n", "a matrix that is not square"),
    ("a,b,c,d\n0,1,0,0\n0,0,1,0\n1,0,0,0\n0,0,1,0\n", "--format matrix"),
    (",b,c,d\na,1,2,3\nb,2,3,4\nc,5,6,7\n", "--format matrix"),
    ("a,b,c,name\n0,1,0,a\n0,0,1,b\n1,0,0,c\n", "its labels in the last column"),
    ("graph TD\n  a[Ash] --> b\n", "is a Mermaid diagram"),
    ("(a)-[:KNOWS]->(b)\n(b)-[:KNOWS]->(c)\n", "is in Cypher"),
    ('a -> b;\n"b" -> "c" [weight=2];\n', "Put `digraph {` above them"),
    ("a:\n  - b\n  - c\nb:\n  - c\n", "is in YAML"),
    ("INSERT INTO e VALUES (1, 2);\n", "is an SQL dump"),
    ("LEDA.GRAPH\nstring\n", "is a LEDA graph"),
    ("@prefix a: <urn:a> .\n", "Convert it to N-Triples"),
    (b"SEQ\x06\x19org.apache", "SequenceFile"),
    (b"\x89LZO\0\r\n", "lzop"),
]


@pytest.mark.parametrize(("text", "message"), BROKEN, ids=lambda value: str(value)[:30])
def test_a_broken_or_foreign_file_is_an_error(save, text, message):
    with pytest.raises(InputError, match=message if "|" in message else re.escape(message)):
        read(save(text))


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("DOCUMENT_BYTES", "digraph {\n" + "a -> b\n" * 50 + "}", "limit for its format"),
        (
            "SPARE_VERTICES",
            "digraph { subgraph s {" + " ".join(map(str, range(200))) + "} -> subgraph s {} }",
            "edges and attributes",
        ),
        ("CELLS", "digraph {" + "".join(f"n{at} [a{at}=1] " for at in range(20)) + "}", "the limits"),
    ],
    ids=["text", "edges", "attributes"],
)
def test_limits(save, monkeypatch, limit, text, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match=message):
        read(save(text))


def test_attributes_keep_their_types_and_give_way_to_the_output_s_columns(save, local_or_spark):
    nodes = [{"id": "a", "score": 1.5, "tags": [1], "ok": True}, {"id": "b", "score": 2}]
    path = save(json.dumps({"nodes": nodes, "links": [{"source": "a", "target": "b"}]}))
    with walkrank_spark.pagerank(path, engine=local_or_spark, iterations=1, quiet=True) as result:
        rows = result.top(2).set_index("id")
    assert rows["vertex_score"].to_dict() == {"a": 1.5, "b": 2}
    assert (rows["tags"]["a"], rows["ok"]["a"]) == ("[1]", True)


def test_the_attributes_of_several_files_are_all_carried(save, tmp_path):
    save("digraph { a [x=1] a -> b }", "g/1.dot")
    save("digraph { c [y=2] b -> c }", "g/2.dot")
    assert read(tmp_path / "g")[:2] == (ABC, [("a", "1", None), ("b", None, None), ("c", None, "2")])


def test_a_matrix_of_more_rows_than_detection_sees(save):
    size = 1100
    matrix = pd.DataFrame(np.eye(size, k=1, dtype=int), *[[f"v{at}" for at in range(size)]] * 2)
    assert read(save(matrix.to_csv())).edges == in_order((f"v{at}", f"v{at + 1}", 1.0) for at in range(size - 1))
    with pytest.raises(InputError, match="labels are not its columns"):
        read(save(matrix[:-1].to_csv()))


def test_a_typed_table_with_a_column_of_labels_is_a_matrix_too(tmp_path):
    matrix = pd.DataFrame([[0, 2, 0], [0, 0, 1], [0, 0, 0]], list("abc"), list("abc"))
    matrix.to_parquet(tmp_path / "m.parquet")
    for source in (matrix.reset_index(), pa.table(matrix.reset_index()), tmp_path / "m.parquet"):
        assert read(source).edges == [("a", "b", 2), ("b", "c", 1)]


def test_unlabelled_numbers_are_a_matrix_only_if_they_are_said_to_be(save):
    assert read(pd.DataFrame([[0, 1], [1, 2]])).edges == [(0, 1), (1, 2)]
    ring = pd.DataFrame(np.roll(np.eye(4, dtype=int), 1, axis=1))
    files = [save(ring.to_json(orient="values"), "m.json"), save(ring.to_csv(index=False), "m.csv")]
    for source in (ring, ring.to_numpy(), ring.to_numpy().tolist(), *files):
        with pytest.raises(InputError, match=r"format.'?matrix"):
            read(source)
        assert read(source, format="matrix", unweighted=True).edges == [(0, 1), (1, 2), (2, 3), (3, 0)]


@pytest.mark.parametrize("kind", [int, object, str])
def test_a_frame_s_index_labels_the_rows_of_a_matrix_of_any_type(kind):
    frame = pd.DataFrame([[0, 0], [0, 5]], index=["a", "b"], columns=["b", "a"]).astype(kind)
    for source in (frame, frame.reset_index()):
        assert read(source, format="matrix").edges == [("b", "a", 5)]


def test_arrow_streams_and_damage(save):
    table = pa.table({"src": ["a", "b"], "dst": pa.array(["b", "c"]).dictionary_encode()})
    with pa.ipc.new_stream(sink := io.BytesIO(), table.schema) as writer:
        writer.write_table(table, max_chunksize=1)
    stream = sink.getvalue()
    assert read(save(stream)).edges == ABC
    assert "may be cut off" in read(save(stream[:-8])).notices
    pyarrow.feather.write_feather(table, sink := io.BytesIO())
    for cut in (sink.getvalue()[:-20], stream[:-20]):
        with pytest.raises(InputError, match="cut off or damaged"):
            read(save(cut))


def hadoop_blocks(chunks, codec):
    """One block of several chunks, which Hadoop writes only for a long line."""
    packed = [pa.compress(chunk, codec, asbytes=True) for chunk in chunks]
    return sum(map(len, chunks)).to_bytes(4, "big") + b"".join(len(each).to_bytes(4, "big") + each for each in packed)


@pytest.mark.parametrize(
    ("suffix", "pack"),
    [
        ("snappy", lambda chunks: hadoop_blocks(chunks, "snappy")),
        ("lz4", lambda chunks: hadoop_blocks(chunks, "lz4_raw")),
        ("deflate", lambda chunks: zlib.compress(b"".join(chunks))),
    ],
)
def test_hadoop_s_codecs(save, suffix, pack):
    data = pack([b"a,b\nb", b",c\n"]) + pack([b"c,d\n" * 2000])
    assert read(save(data, f"000000_0.{suffix}")).edges == [*ABC, *[("c", "d")] * 2000]
    with pytest.raises(InputError, match="cut off or damaged"):
        read(save(data[:-3], f"000000_0.{suffix}"))
