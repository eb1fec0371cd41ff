"""The two ends are chosen by their values and their names."""

import json
import random
import re

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.io.reading import in_order, read
from tests.io.text.test_first_row import NUMBERS, TREES, text_of
from walkrank_spark import InputError

DRAW = random.Random(2)
PAIRS = list(dict.fromkeys((DRAW.randrange(40), DRAW.randrange(40)) for _ in range(150)))
IDS = {"integers": int, "names": "n{}".format, "URLs": "https://a.example/{}".format}
OTHERS = {
    "row number": lambda row: row + 1,
    "key": lambda row: 5000 + 7 * row + row % 3,
    "constant": lambda row: "acme",
    "date": lambda row: f"2024-03-{1 + row % 28:02}",
    "Unix time": lambda row: 1_700_000_000 + 61 * (row * 37 % 150),
    "relation": lambda row: ["likes", "knows", "owns"][row % 3],
    "fraction": lambda row: (row * 37 % 150 + 0.5) / 151,
    "truth": lambda row: ["true", "false"][row % 2],
}


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("ids", IDS)
def test_the_ends_are_found_wherever_another_column_stands(save, ids, other, place):
    edges = [tuple(map(IDS[ids], pair)) for pair in PAIRS]
    path = save(text_of([(*edge[:place], OTHERS[other](row), *edge[place:]) for row, edge in enumerate(edges)]))
    try:
        found = read(path)
    except InputError as refusal:
        # Among small integers a row number overlaps too. The advice must then be right.
        assert (ids, other) == ("integers", "row number")
        src, dst = re.search(r"likeliest are --src (\d) --dst (\d)", str(refusal)).groups()
        found = read(path, src=src, dst=dst)
    assert found.edges == in_order(edges)
    assert "WARNING" not in found.notices


SHAPES = {
    "path": [(at, at + 1) for at in range(30)],
    "cycle": [(at, (at + 1) % 6) for at in range(6)],
    "tree": [(at, at // 2) for at in range(1, 60)],
    "star": [(0, at) for at in range(1, 1500)],
    "inward star": [(at, 0) for at in range(1, 30)],
    "two sides": [(user, 100 + item) for user in range(3) for item in range(20)],
    "large and sorted": [(row // 30, DRAW.randrange(10**6)) for row in range(1500)],
}


@pytest.mark.parametrize("tail", [(), ("weight",), ("weight", "Unix time"), ("relation", "fraction")])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("ids", ["integers", "names"])
def test_the_first_two_columns_stay_the_ends_of_any_shape_of_graph(save, ids, shape, tail):
    others = OTHERS | {"weight": lambda row: 1 + row * 7 % 5}
    edges = [tuple(map(IDS[ids], pair)) for pair in SHAPES[shape]]
    found = read(save(text_of([(*edge, *(others[name](row) for name in tail)) for row, edge in enumerate(edges)])))
    assert found.edges == in_order(edges)
    assert "WARNING" not in found.notices


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("id,a,b\n", range(1, 6)),
        ("edge_id,p,q\n", range(1, 6)),
        ("index,p,q\n", range(5)),
        ("", range(1, 6)),
        ("", [7] * 5),
    ],
)
def test_a_few_rows_of_integers_after_a_key_are_never_misread(save, header, first):
    path = save(header + text_of((key, *edge) for key, edge in zip(first, NUMBERS, strict=True)))
    try:
        assert read(path).edges == NUMBERS
    except InputError as refusal:
        assert "likeliest are --src 2 --dst 3" in str(refusal)


COLUMNS = {"when": [f"2024-01-0{day}" for day in range(1, 6)], "tags": [[1]] * 5}
COLUMNS |= {"one": [src for src, _ in TREES], "other": [dst for _, dst in TREES]}


def test_typed_tables_are_judged_by_their_values_too(save, tmp_path):
    table = pa.table(COLUMNS | {"when": pa.array(COLUMNS["when"]).cast(pa.timestamp("ns"))})
    pq.write_table(table, tmp_path / "e.parquet")
    lines = save("".join(json.dumps(row) + "\n" for row in pa.table(COLUMNS).to_pylist()))
    for source in (table, pd.DataFrame(COLUMNS), tmp_path / "e.parquet", lines):
        assert read(source).edges == TREES


@pytest.mark.slow
def test_a_spark_dataframe_is_judged_by_its_values_too(spark):
    rows = ", ".join(f"(current_date(), array(1), '{src}', '{dst}')" for src, dst in TREES)
    assert read(spark.sql(f"SELECT * FROM VALUES {rows}").toDF("a.b", "c", "one", "other")).edges == TREES


@pytest.mark.parametrize(
    ("header", "is_reversed"),
    [
        *[(each, True) for each in ("cited,citing", "followee_id,follower_id", "payee,payer", "Ziel,Quelle")],
        *[(each, True) for each in ("end_station,start_station", "touser,fromuser", "Target URL,Referring page")],
        *[(each, False) for each in ("child,parent", "employee,employer", "follower,following", "rater,rated")],
    ],
)
def test_the_names_give_the_direction(header, is_reversed):
    found = read(pd.DataFrame(TREES, columns=header.split(",")))
    assert found.edges == in_order(edge[:: -1 if is_reversed else 1] for edge in TREES)
    assert ("--reverse" in found.notices) == is_reversed


def test_one_name_alone_only_raises_the_question():
    found = read(pd.DataFrame(TREES, columns=["paper", "cited_by"]))
    assert (found.edges, "a name suggests the other way" in found.notices) == (TREES, True)


def test_one_named_end_finds_its_partner(save):
    path = save(text_of([("acme", src, "likes", dst) for src, dst in TREES]))
    assert read(path, src=2).edges == read(path, dst=4).edges == TREES


def test_two_pairs_that_fit_are_refused_with_their_values(save):
    path = save(text_of([(f"2024-01-0{at + 1}", *edge, *map(str.upper, edge)) for at, edge in enumerate(TREES)]))
    with pytest.raises(InputError, match=r"column 1 holds dates.*--src 2 --dst 3.*; 4: 'ASH', 'BIRCH'"):
        read(path)


def test_usual_names_over_dates_are_not_believed(save):
    rows = [("from", "to", "one", "other"), *(("2024-01-01", "2024-02-01", *edge) for edge in TREES)]
    with pytest.raises(InputError, match="likeliest are --src 3 --dst 4"):
        read(save(text_of(rows)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,0.5\nb,0.25\nc,1.5\n", "column 2 holds fractions"),
        ("1,ash\n2,birch\n3,cedar\n", "column 1 has a value of its own for each row"),
        ("2024-01-01,a\n2024-01-02,b\n", "column 1 holds dates"),
    ],
)
def test_ends_that_look_wrong_get_a_warning_unless_they_are_named(save, text, cause):
    assert re.match(f"WARNING: .*these ends look wrong: {cause}", read(save(text)).notices)
    assert read(save(text), src=1, dst=2).notices == ""


def test_a_constant_between_two_names_gets_a_warning_unless_the_ends_are_named(save):
    path = save("Paris,capital,France\nBern,capital,Switzerland\nRome,capital,Italy\n")
    assert re.match("WARNING: .*these ends look wrong: column 2 is constant", read(path).notices)
    assert "WARNING" not in read(path, src=1, dst=2).notices


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a -> b\nb -> c\n", [("a", "b"), ("b", "c")]),
        ("a <- b\nb <- c\n", [("b", "a"), ("c", "b")]),
        ("a->b\nb->c\n", [("a", "b"), ("b", "c")]),
        ("1->-2\n-2->3\n", [(-2, 3), (1, -2)]),
        ("New York --> Boston\nBoston --> Salem\n", [("Boston", "Salem"), ("New York", "Boston")]),
        ("New York -> Boston\nSan Jose -> Salem\n", [("New York", "Boston"), ("San Jose", "Salem")]),
        ("a -> b 5\nb -> c 7\n", [("a", "b"), ("b", "c")]),
        ("a -> b, c\nb -> c\n", [("a", "b"), ("a", "c"), ("b", "c")]),
        ("a -> b\nb -- c\n", [("a", "b"), ("b", "c"), ("c", "b")]),
        ("x,a->b\ny,b->c\n", [("x", "a->b"), ("y", "b->c")]),
    ],
)
@pytest.mark.usefixtures("either_parser")
def test_arrows(save, text, edges):
    assert read(save(text)).edges == edges


def test_arrows_keep_the_positions_of_their_columns_and_are_never_chained(save):
    assert read(save("a -> b\n"), src=1, dst=3).edges == [("a", "b")]
    with pytest.raises(InputError, match="several arrows"):
        read(save("a -> b -> c\n"))


@pytest.mark.parametrize(
    "text",
    [
        "a\tb,c\nb\tc\nc\ta,b\n",
        "a,b;c\nb,c\nc,a;b\n",
        "a b|c\nb c\nc a|b\n",
        "a\t{(b),(c)}\nb\t{(c)}\nc\t{(a),(b)}\n",
        "a\t[b, c]\nb\t[c]\nc\t[a, b]\n",
        pd.DataFrame({"src": [*"abc"], "dst": [["b", "c"], ["c"], ["a", "b"]]}).to_csv(index=False),
    ],
)
def test_lists_in_a_cell_are_refused_with_flags_that_read_them(save, text):
    with pytest.raises(InputError, match=r"column 2.* holds lists of ids.* --format adjacency") as refusal:
        read(save(text))
    found = read(save(text), format="adjacency", header="--header" in str(refusal.value))
    assert found.edges == [("a", "b"), ("a", "c"), ("b", "c"), ("c", "a"), ("c", "b")]


@pytest.mark.parametrize("text", ["a\tb:2,c:1\nb\tc:1\nc\ta:1,b:3\n", "1\t[(2, 5), (3, 1)]\n2\t[(3, 1)]\n"])
def test_no_flag_is_offered_that_would_take_the_weights_in_a_list_for_ids(save, text):
    with pytest.raises(InputError, match=r"holds lists of ids.* Write a row for each edge\. If"):
        read(save(text))


@pytest.mark.parametrize("dst", ["Paris, Texas", "1,234", "Paris (band)"])
def test_an_id_with_a_comma_is_no_list(save, dst):
    assert read(save(f"src\tdst\nParis\t{dst}\n1\tParis\n")).edges == [("1", "Paris"), ("Paris", dst)]


@pytest.mark.parametrize("delimiter", [" ,", " ;", " |", ", "])
def test_a_space_beside_the_delimiter_makes_no_list(save, delimiter):
    assert read(save("".join(f"{src}{delimiter}{dst}\n" for src, dst in NUMBERS))).edges == NUMBERS


def test_a_small_graph_between_two_sets_keeps_its_ends_beside_weights(save):
    edges = [(src, dst) for dst in range(4) for src in range(4, 10)]
    assert read(save(text_of((*edge, 1 + at % 9) for at, edge in enumerate(edges)))).edges == in_order(edges)
