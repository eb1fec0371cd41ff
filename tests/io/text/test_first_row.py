"""The first row is judged by the rows below it."""

import random

import pytest

from tests.io.reading import in_order, read
from walkrank_spark import InputError

TREES = [("ash", "birch"), ("ash", "cedar"), ("birch", "cedar"), ("cedar", "ash"), ("dogwood", "cedar")]
GENES = [("TP53", "MDM2"), ("MDM2", "ATM"), ("ATM", "TP53"), ("CHEK2", "ATM"), ("TP53", "CHEK2")]
NUMBERS = [(1, 2), (1, 3), (2, 3), (3, 1), (4, 3)]
CODES = [("n3", "n4"), ("n4", "n5"), ("n5", "n3"), ("n3", "n5"), ("n4", "n3")]
URLS = [(f"https://a.example/{page}", f"https://b.example/{page}") for page in range(5)]
DENSE = [(a + "x", b + "x") for a in "abcdefghi" for b in "abcdefghi"]


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "edges"),
    [
        ("Absender,Empfänger", TREES),
        ("TF,regulated", TREES),
        ("Protein_A,Protein_B", TREES),
        ("tree1,tree2", TREES),
        ("trustor,trustee", TREES),
        ("регулятор,мишень", TREES),
        ("kinase,substrate", GENES),
        ("V1,V2", GENES),
        ("X0,X1", GENES),
        ("column_1,column_2", CODES),
        ("Seite,Verweis", URLS),
        ("kinase,substrate", DENSE),
        ("0,1", TREES),
        ("0,1", [(src + 100, dst + 100) for src, dst in NUMBERS]),
        ("#Kinase,Substrate", TREES),
        ("#tree1,tree2", TREES),
        ("one,two\n---,---", TREES),
    ],
)
def test_a_row_that_stands_out_is_the_header(save, header, edges):
    path = save(f"{header}\n{text_of(edges)}")
    assert read(path).edges == read(path, header=True).edges == in_order(edges)
    assert ("--no-header" in read(path).notices) == ("---" not in header)


@pytest.mark.parametrize(
    ("first", "edges", "is_close"),
    [
        (("elm", "fir"), TREES, True),
        (("red oak", "jean-luc"), TREES, True),
        (("BRCA1", "BRCA2"), GENES, True),
        (("Ash", "birch"), TREES, False),
        (("n1", "n2"), CODES, False),
        (("V1", "V2"), [("V3", "V4"), ("V4", "V5")], False),
        (("#elm", "fir"), [*TREES, ("#oak", "ash")], False),
        ((0, 1), [(0, 2), (1, 2), (2, 0)], False),
        ((0, 1), [(5, 6), (6, 7), (7, 5)], True),
        ((5, 4), [(1, 2), (2, 3), (3, 4), (4, 5)], True),
    ],
)
def test_an_edge_between_two_new_vertices_stays_an_edge(save, first, edges, is_close):
    found = read(save(text_of([first, *edges])))
    assert found.edges == in_order([first, *edges])
    assert ("pass --header" in found.notices) == is_close


def test_no_first_edge_of_a_shuffled_real_graph_is_lost(save, data):
    lines = (data / "wikispeedia/links.tsv").read_text().splitlines()
    rows, draw = [line for line in lines if line[:1] not in ("", "#", "%")], random.Random(1)
    for size in [3, 10, 100, 1500] * 10:
        start = draw.randrange(len(rows) - size)
        for some in (draw.sample(rows, size), rows[start : start + size]):
            assert len(read(save("\n".join(some)), threads=1).edges) == size


@pytest.mark.parametrize(
    "text",
    [
        '"kinase" "substrate"\n' + "".join(f'"{2 * at + 3}" "{a}" "{b}"\n' for at, (a, b) in enumerate(TREES)),
        "kinase\tsubstrate\n" + text_of([(at, *edge) for at, edge in enumerate(TREES, 1)], "\t"),
        "from to\n" + text_of([(at, *edge) for at, edge in enumerate(TREES, 1)], " "),
        '"","X","kinase","substrate"\n' + text_of([(at, at, *edge) for at, edge in enumerate(TREES, 1)]),
        ",0,1\n" + text_of([(3 * at + 2, *edge) for at, edge in enumerate(TREES)]),
        "# cited citing\n" + text_of([edge[::-1] for edge in TREES], " "),
    ],
)
def test_row_names_and_indexes_are_no_ends(save, text):
    assert read(save(text)).edges == TREES


@pytest.mark.parametrize("top", ["from to", "My graph"])
def test_two_words_above_three_columns_need_not_be_a_short_header(save, top):
    assert read(save(f"{top}\n1 2 5\n2 3 1\n3 1 2\n")).edges == [(1, 2), (2, 3), (3, 1)]


def test_a_marked_header_is_known_in_every_part(save, tmp_path):
    for name, edges in [("a", TREES[:4]), ("b", TREES[4:])]:
        save("#Kinase,Substrate\n" + text_of(edges), f"parts/{name}")
    assert read(tmp_path / "parts").edges == TREES


def test_a_size_line_above_many_rows_is_pointed_out(save):
    assert "numbers of vertices and edges" in read(save("50 2000\n" + "1 2\n49 3\n" * 1000)).notices
    with pytest.raises(InputError, match="--header"):
        read(save("4 3\n1 2 7\n2 3 8\n3 4 9\n"))
