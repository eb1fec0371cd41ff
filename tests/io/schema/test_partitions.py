"""Partition keys are columns, and a table of vertices is no part of the edges beside it."""

import random

import pytest

from tests.contract.test_uris import edges_at, parquet, store  # noqa: F401
from tests.io.reading import read
from walkrank_spark import InputError

BOTH = [(1, 2), (3, 4)]
READ = {
    "one column": ({"src=1/a.csv": b"2\n", "src=3/a.csv": b"4\n"}, {}, BOTH),
    "and a header": ({"src=1/a.csv": b"dst\n2\n", "src=3/a.csv": b"dst\n4\n"}, {}, BOTH),
    "unusual names": ({"paper=1/a.csv": b"cites\n2\n", "paper=3/a.csv": b"cites\n4\n"}, {}, BOTH),
    "destinations": ({"cited=2/a.csv": b"citing,n\n1,9\n", "cited=4/a.csv": b"citing,n\n3,9\n"}, {}, BOTH),
    "no header": ({"user_id=1/a.csv": b"2,5\n", "user_id=3/a.csv": b"4,5\n"}, {}, BOTH),
    "weights": ({"weight=0.5/a.csv": b"src,dst\n1,2\n"}, {}, [(1, 2, 0.5)]),
    "both ends": ({"src=1/dst=2/a.parquet": parquet(n=[7, 8])}, {}, [(1, 2), (1, 2)]),
    "escapes": ({"src=a%2Fb c/a.json": b'{"dst": "x"}\n{"dst": "y"}\n'}, {}, [("a/b c", "x"), ("a/b c", "y")]),
    "text": ({"src=007/a.csv": b"dst\n2\n", "src=3/a.csv": b"dst\n4\n"}, {}, [("007", "2"), ("3", "4")]),
    "comments": ({"src=1/a.csv": b"# note\ndst\n2\n", "src=3/a.csv": b"# note\ndst\n4\n"}, {}, BOTH),
    "named": ({"k=1/a.csv": b"x,y\n9,2\n", "k=3/a.csv": b"x,y\n9,4\n"}, {"src": "k", "dst": "y"}, BOTH),
    "days": ({"day=2024-01-01/a.csv": b"1,2\n", "day=2024-01-02/a.csv": b"3,4\n"}, {}, BOTH),
    "a key in the files too": ({"src=9/a.csv": b"src,dst\n1,2\n3,4\n"}, {}, BOTH),
    "nulls": (
        {"src=1/a.csv": b"dst\n2\n", "src=__HIVE_DEFAULT_PARTITION__/a.csv": b"dst\n4\n"},
        {"skip_bad_rows": True},
        [(1, 2)],
    ),
}


@pytest.mark.parametrize("case", READ)
def test_keys_in_a_path(save, tmp_path, case):
    files, options, edges = READ[case]
    for name, content in files.items():
        save(content, f"e/{name}")
    assert read(tmp_path / "e", **options).edges == read(tmp_path / "e/*=*", **options).edges == edges


@pytest.mark.slow
@pytest.mark.parametrize("case", READ)
def test_keys_in_a_uri(spark, store, case):  # noqa: F811
    files, options, edges = READ[case]
    store.put({f"e/{name}": content for name, content in files.items()})
    assert edges_at(spark, f"{store.uri}/e", **options) == edges


def test_a_null_key_is_a_missing_end(save, tmp_path):
    save("dst\n4\n", "e/src=__HIVE_DEFAULT_PARTITION__/a.csv")
    with pytest.raises(InputError, match=r"a\.csv, column 2 \(src\): the source is empty"):
        read(tmp_path / "e")


def test_a_key_of_vertices_counts_only_if_it_is_their_id(save, tmp_path):
    save("label\none\n", "by-id/id=9/a.csv")
    save("id,label\n9,one\n", "by-day/day=1/a.csv")
    for name in ("by-id", "by-day"):
        assert read([(1, 2)], vertices=tmp_path / name).vertices == [(9, "one")]


@pytest.mark.parametrize(
    "names", [("g.e", "g.v"), ("g.edges", "g.nodes"), ("A.txt", "node_labels.txt"), ("e/part-0", "vertices/part-0")]
)
def test_vertices_beside_edges_are_known_by_name(save, tmp_path, names):
    for name in names:
        save("1,2\n2,3\n", f"g/{name}")
    with pytest.raises(InputError, match=f"holds a table of vertices, {names[1]}"):
        read(tmp_path / "g")


RING = "".join(f"{id},{(id + step) % 100}\n" for id in range(100) for step in (1, 7))


@pytest.mark.parametrize(
    ("edges", "vertices"),
    [
        ("1,2\n2,3\n", "1,ash\n2,birch\n"),
        ("a,b\nb,c\nc,a\n", "a,Ash\nb,Birch\nc,Cedar\n"),
        ("1,2\n2,3\n3,1\n", "1,0\n2,0\n3,1\n"),
        (RING, "".join(f"{id},{id % 4}\n" for id in range(100))),
    ],
    ids=["names of integers", "names of names", "a few classes", "many classes"],
)
def test_vertices_beside_edges_are_known_by_their_values(save, tmp_path, edges, vertices):
    save(edges, "g/knows.csv")
    save(vertices, "g/trees.csv")
    with pytest.raises(InputError, match=r"holds a table of vertices, trees\.csv, beside knows\.csv"):
        read(tmp_path / "g")


@pytest.mark.parametrize("ids", [str, "v{}".format])
def test_a_graph_that_is_split_at_random_under_any_names_is_one_graph(save, tmp_path, ids):
    draw = random.Random(3)
    for number in range(100):
        vertices = draw.choice([8, 30, 500])
        edges = [tuple(map(ids, draw.sample(range(vertices), 2))) for _ in range(draw.choice([6, 20, 200]))]
        cut = draw.randrange(1, len(edges))
        for name, rows in [("train", edges[:cut]), ("test", edges[cut:])]:
            save("".join(f"{src},{dst}\n" for src, dst in sorted(rows)), f"{number}/{name}.csv")
        assert len(read(tmp_path / str(number), header=False).edges) == len(edges)


def test_parts_may_be_named_after_the_machines_that_wrote_them(save, tmp_path):
    for name, text in [("node1.csv", "1,2\n"), ("master.csv", "3,4\n")]:
        save(text, f"g/{name}")
    assert read(tmp_path / "g").edges == BOTH
