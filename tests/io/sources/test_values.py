"""The files beside the graph: vertices, personalizations, queries and earlier scores."""

import pandas as pd
import pyarrow as pa
import pytest

from tests.io.reading import read
from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import open_values
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions, FileOptions


def values(source, holds="weights", **options):
    table = open_values(source, "personalization", FileOptions(**options), Journal(quiet=True), holds=holds).read()
    return dict(zip(*table.to_pydict().values(), strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\n2\n", {1: 1, 2: 1}),
        ("id\n007\nx\n", {"007": 1, "x": 1}),
        ("New York\nLos Angeles\n", {"New York": 1, "Los Angeles": 1}),
        ("Paris, Texas\nRome\nOslo\n", {"Paris, Texas": 1, "Rome": 1, "Oslo": 1}),
        ("time\nos\n", {"time": 1, "os": 1}),
        ("a\nname\n", {"a": 1, "name": 1}),
        ("# seeds\n#tag\n%C3\n", {"#tag": 1, "%C3": 1}),
        ("a 2\nb 0.5\n", {"a": 2, "b": 0.5}),
        ("a;2,5\nb;0,5\n", {"a": 2.5, "b": 0.5}),
        ("node,0.5\nb,1\n", {"node": 0.5, "b": 1}),
        ("Weight\tNode\n2\ta\n", {"a": 2}),
        ("who,how much\na,2\n", {"a": 2}),
        ("id,label\n1,one\n", {1: 1}),
        ("", {}),
    ],
)
def test_weights_from_text(save, text, expected):
    assert values(save(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "id,score,rank\n7,0.25,1\n",
        "7 2.5e-01\n",
        "Id,Label,degree,pageranks\n7,x,3,0.25\n",
        ",0\n7,0.25\n",
        '{"id": 7, "score": 0.25}\n',
    ],
)
def test_scores_from_other_tools(save, text):
    assert values(save(text), "scores") == {7: 0.25}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ({"a": 2, "b": 0.5}, {"a": 2, "b": 0.5}),
        ([1, "x"], {"1": 1, "x": 1}),
        ({3}, {3: 1}),
        ([("a", 2)], {"a": 2}),
        (pd.Series({"a": 2}), {"a": 2}),
        (pd.Series([0.5, 1.5]), {0: 0.5, 1: 1.5}),
        (pd.Series(["a", "b"]), {"a": 1, "b": 1}),
        (pd.DataFrame({"id": ["a"], "score": [0.5]}).set_index("id"), {"a": 0.5}),
        (pa.table({"vertex": [4]}), {4: 1}),
    ],
)
def test_weights_from_objects(source, expected):
    assert values(source) == expected


@pytest.mark.parametrize(
    ("text", "holds", "message"),
    [
        ("a,1\nb,-1\n", "weights", "line 2, column 2: the weight -1 is negative"),
        ("a,1\nb,x\n", "weights", "line 2, column 2: the weight 'x' is not a number"),
        ("a\nb\n", "scores", "no column of scores"),
        ("id,x,y\na,1,2\n", "scores", "more than one column"),
    ],
)
def test_bad_values(save, text, holds, message):
    with pytest.raises(InputError, match=message):
        values(save(text), holds)


def test_the_options_of_the_graph_do_not_overrule_another_file(save):
    options = {"format": "adjacency", "delimiter": ";", "header": False, "encoding": "cp1250"}
    assert values(save("id,weight\né,2\n"), **options) == {"é": 2}
    assert values(save("Łódź;2\n".encode("cp1250")), **options) == {"Łódź": 2}


def test_vertices_carry_their_columns_unchanged(save):
    listed = save("name,Id,zip,size,Score,ratio\nOne,1,007,5,1.10,0.5\nLone,9,,,2,2.0\nOne,1,007,5,1.10,0.5\n")
    journal = Journal(quiet=True)
    vertices = open_edges([(1, 2)], EdgeOptions(vertices=listed), journal, signed=False).vertices()
    assert vertices.to_pydict() == {
        "id": [1, 9],
        "name": ["One", "Lone"],
        "zip": ["007", None],
        "size": [5, None],
        "vertex_Score": ["1.10", "2"],
        "ratio": [0.5, 2.0],
    }
    assert "'Score' is carried as 'vertex_Score'" in journal.notices[0]


def test_a_word_above_integer_vertices_is_pointed_out(save):
    assert "line 1, 'article', is read as a row" in read([(1, 2)], vertices=save("article\n1\n2\n")).notices


def test_a_vertex_cannot_have_two_sets_of_values(save):
    with pytest.raises(InputError, match="the vertex '1' more than once"):
        read([(1, 2)], vertices=save("id,name\n1,a\n1,b\n"))


def test_listed_and_declared_vertices_are_merged(save):
    matrix = save("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n")
    assert read(matrix, vertices={"id": ["2", "x"], "size": [5, 6]}).vertices == [("1", None), ("2", 5), ("x", 6)]
