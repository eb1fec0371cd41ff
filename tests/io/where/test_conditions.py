"""The same conditions keep the same rows of every kind of input."""

import csv
import json

import networkx as nx
import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.orc
import pyarrow.parquet as pq
import pytest

import walkrank_spark
from tests.cli.test_main import run
from tests.io.reading import read
from tests.io.where.cases import CASES, ROWS
from tests.support import read_csv
from walkrank_spark.errors import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.text import parsing
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions


def kept(source, where, **options):
    """The sources of the rows that are kept, and how many are not. A second pass must change neither."""
    journal = Journal(quiet=True)
    opened = open_edges(source, EdgeOptions(where=where, **options), journal, signed=False)
    passes = [sorted(src for batch in opened.batches(1) for src in batch.src.to_pylist()) for _ in range(2)]
    assert passes[0] == passes[1]
    return passes[0], journal.filtered_rows


def plain_rows():
    rows = ROWS.to_pylist()
    return [row | {"share": row["share"] and round(row["share"], 2)} for row in rows]


def as_csv(path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ROWS.column_names)
        writer.writeheader()
        writer.writerows(plain_rows())


WRITERS = {
    "csv": as_csv,
    "jsonl": lambda path: path.write_text("".join(json.dumps(row, default=str) + "\n" for row in plain_rows())),
    # With a row in each group, wrong pruning shows as a missing row.
    "parquet": lambda path: pq.write_table(ROWS, path, row_group_size=1),
}


def wrong_cases(source):
    return [(where, found) for where, rows in CASES if (found := kept(source, where)) != (rows, 6 - len(rows))]


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_condition_keeps_its_rows_of_a_file(tmp_path, suffix):
    WRITERS[suffix](path := tmp_path / f"edges.{suffix}")
    assert wrong_cases(path) == []


def test_each_condition_keeps_its_rows_of_a_table():
    assert wrong_cases(ROWS) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["python's parser", "orc", "feather", "polars", "pandas", "categories", "nanoseconds"])
def test_each_condition_keeps_its_rows_of_the_other_tables(tmp_path, monkeypatch, kind):
    source = tmp_path / "edges"
    if kind == "python's parser":
        monkeypatch.setattr(parsing, "scanning", None)
        as_csv(source)
    elif kind in ("orc", "feather"):
        (pyarrow.orc.write_table if kind == "orc" else pyarrow.feather.write_feather)(ROWS, str(source))
    elif kind == "polars":
        source = pl.DataFrame(ROWS)
    elif kind == "pandas":
        source = ROWS.to_pandas(integer_object_nulls=True)
    elif kind == "categories":
        source = pa.table([each.dictionary_encode() for each in ROWS.columns], ROWS.column_names)
    else:
        finer = ROWS.set_column(10, "seen", ROWS["seen"].cast(pa.timestamp("ns")))
        pq.write_table(finer, source, row_group_size=2)
    assert wrong_cases(source) == []


def test_a_workbook_compares_its_dates_and_truths(tmp_path):
    book, columns = openpyxl.Workbook(), ["src", "dst", "follow", "seen"]
    for row in [columns, *(list(row.values()) for row in ROWS.select(columns).to_pylist()[1:])]:
        book.active.append(row)
    book.save(path := tmp_path / "edges.xlsx")
    assert kept(path, ["follow=true", "seen=2026-12-21"]) == ([2], 4)


DIRTY = {
    "edges.csv": 'kind,src,dst,weight\nok,1,2,1.5\nno,a,,\nno,b,2,"1,5"\nno,3,1,-1\nno,4\nno,5,1,1,1\nok,2,1,2\n',
    "edges.jsonl": "".join(
        json.dumps(dict(zip(["kind", "src", "dst", "weight"], row, strict=False))) + "\n"
        for row in [
            *(["ok", 1, 2, 1.5], ["no", "a", None], ["no", [], 2, "x"], ["no", 3, 1, -1]),
            *(["no"], [None, 5, True], ["ok", 2, 1, 2]),
        ]
    ),
}


@pytest.mark.parametrize("name", DIRTY)
def test_a_row_that_is_left_out_is_not_checked(either_parser, save, name):
    path = save(DIRTY[name], name)
    assert kept(path, "kind=ok") == kept(path, ["kind=ok", "weight>0"]) == ([1, 2], 5)
    found = read(path, where="kind=ok", skip_bad_rows=True)
    assert (found.edges, found.skipped, found.notices) == ([(1, 2, 1.5), (2, 1, 2.0)], 0, "")


def test_a_bad_row_that_is_kept_is_named_by_its_own_place(either_parser, save, tmp_path):
    text = save("src,dst,weight,kind\n1,2,x,no\n1,2,1,no\n2,3,1,ok\n3,1,-1,ok\n", "edges.csv")
    with pytest.raises(InputError, match=r"line 5, column 3 .*negative"):
        read(text, where="kind=ok")
    rows = pa.table({"src": [None, 1, 2, 3], "dst": [2, 2, 3, None], "kind": ["no", "no", "ok", "ok"]})
    pq.write_table(rows, tmp_path / "edges.parquet", row_group_size=2)
    for source in (rows, tmp_path / "edges.parquet"):
        with pytest.raises(InputError, match=r"row 4, column 2 .*empty"):
            read(source, where="kind=ok")
        assert read(source, where="kind=ok", skip_bad_rows=True).skipped == 1


@pytest.mark.parametrize("line", ["3,1,stray, comma,ok", "3"])
def test_a_ragged_row_that_might_be_kept_is_bad(save, line):
    with pytest.raises(InputError, match="line 3: the row has"):
        read(save(f"src,dst,anchor,kind\n1,2,a,ok\n{line}\n2,1,b,ok\n", "edges.csv"), where="kind=ok")


def test_the_weight_may_be_filtered_by_what_makes_it_bad(either_parser, save):
    path = save("From;To;Weight\n1;2;1,5\n2;3;NA\n3;4;\n4;5;-2\n5;6;0,5\n", "edges.csv")
    assert read(path, where="weight>0.75").edges == [(1, 2, 1.5)]
    assert kept(path, ["weight!=NA", "weight!=", "weight!=-2"]) == ([1, 5], 3)


def test_plain_lines_stay_with_the_compiled_scanner(save, monkeypatch):
    path = save("src,dst,weight,kind\n1,2,1,ok\n2,3,5,\n3,1,5,ok\n", "edges.csv")
    monkeypatch.delattr(parsing.Parser, "read_record")
    assert kept(path, ["kind=ok", "weight>2", "src!=7"]) == ([3], 2)


GRAPHS = {
    "g.mtx": ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 -1\n2 3 5\n3 1 1\n", "value>2"),
    "a.mtx": ("%%MatrixMarket matrix array real general\n2 2\n-1\n5\n1\n0\n", "value>2"),
    "g.gr": ("p sp 3 3\na 1 2 1\na 2 3 5\na 3 1 1\n", "weight>2"),
    "out.g": ("% asym posweighted\n% 3 3 3\n1 2 1 7\n2 3 1 8\n3 1 1 7\n", "time=8"),
    "g.adjlist": ("a b c\n2 3\n", "neighbour=3"),
    "m.csv": (",1,2,3\n1,0,1,0\n2,0,0,5\n3,1,0,0\n", "value>2"),
    "g.dot": ("digraph { 1 -> 2 [kind=a]; 2 -> 3 [kind=b]; 3 -> 1 }", "kind=b"),
    "g.json": (
        '{"nodes": [], "links": [{"source": 1, "kind": "a"}, {"source": 2, "target": 3, "kind": "b"}, '
        '{"source": 3, "target": 1}]}',
        "kind=b",
    ),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_the_files_of_graph_tools_are_filtered_and_their_counts_still_fit(save, name):
    text, where = GRAPHS[name]
    path = save(text, name)
    assert kept(path, where) == ([2], 2)
    with pytest.raises(InputError, match=r"has no row that .* holds .*'"):
        kept(path, [where, where.replace(">", "<").replace("=", "!=")])


def test_an_undirected_edge_among_directed_ones_is_judged_once(save):
    path = save("*Vertices 4\n*Arcs\n1 2\n3 1\n*Edges\n1 3\n2 4\n", "g.net")
    assert kept(path, "source=1") == ([1, 1, 3], 2)


def test_a_graph_keeps_the_vertices_that_it_declares():
    graph = nx.DiGraph([(1, 2, {"year": 2020}), (2, 3, {"year": 2026}), (3, 4, {})])
    found = read(graph, where="year>=2021")
    assert (found.edges, found.vertices) == ([(2, 3)], [(1,), (2,), (3,), (4,)])


def test_a_prepared_graph_is_filtered_as_an_edge_list(tmp_path):
    walkrank_spark.prepare(ROWS, output=(path := tmp_path / "g.walkrank"), quiet=True)
    with walkrank_spark.pagerank(path, where="weight>=9", quiet=True) as result:
        assert (result.summary["edges"], result.summary["filtered_rows"]) == (3, 3)


def test_only_the_main_input_is_filtered_and_the_summary_tells():
    seeds = pa.table({"id": [0], "kind": ["other"]})
    with walkrank_spark.pagerank(ROWS, where="kind^=link", personalization=seeds, vertices=seeds, quiet=True) as result:
        summary = json.loads(json.dumps(result.summary))
    assert (summary["vertices"], summary["filtered_rows"], summary["parameters"]["where"]) == (4, 4, ["kind^=link"])


def test_held_out_ratings_are_filtered_too():
    ratings = pa.table({"user": [1, 1, 2, 2], "item": [1, 2, 1, 2], "rating": [4, 3, 5, None], "ok": [1, 1, 1, 0]})
    with walkrank_spark.factorize(ratings, test=ratings, where="ok=1", quiet=True) as result:
        assert result.summary["filtered_rows"] == 2


@pytest.mark.parametrize("where", ["kind", "=link", "code>", "kind^=", "", 5, ["kind=a", None], "kind=\ud800"])
def test_what_is_no_condition_is_refused(where):
    with pytest.raises(InputError, match="takes a column, one of = !="):
        EdgeOptions(where=where)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("sort=link", r"no column 'sort' .* Its columns are 1 \(src\), 2 \(dst\), 3 \(weight\), 4 \(kind\)"),
        ("kind=video", r"Column 4 \(kind\) holds empty cells, 'Link', 'image', 'link', 'link rel', 'é'\."),
        ("code>500", r"holds '-3', '9', '10', '200', '404', empty cells\."),
    ],
)
def test_a_condition_that_fits_nothing_shows_what_there_is(tmp_path, where, message):
    for suffix, write in WRITERS.items():
        write(path := tmp_path / f"edges.{suffix}")
        with pytest.raises(InputError, match=message):
            read(path, where=where)


def test_many_values_are_shown_by_their_ends_and_lists_are_refused():
    rows = pa.table({"src": range(100), "dst": range(100), "tags": [["a"]] * 100})
    with pytest.raises(InputError, match=r"holds 100 values: '0', '1', .* \.\.\. '97', '98', '99'"):
        read(rows, where="src<0")
    with pytest.raises(InputError, match="cannot compare the type 'list"):
        read(rows, where="tags=a")


@pytest.mark.parametrize("where", ["kind!='link'", "kind<>link", "kind!==link"])
def test_the_habits_of_other_languages_get_a_notice(where):
    rows = pa.table({"src": [1], "dst": [2], "kind": ["0"]})
    assert "all that follows is the value" in read(rows, where=where).notices


@pytest.mark.slow
def test_a_crawl_ranks_its_home_page_first_by_its_followed_internal_links(data, tmp_path):
    path, site = data / "screaming-frog/all_outlinks.csv", "https://data-seo.fr/"
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(list(file)[1:]))
    links = [
        (row["Source"], row["Destination"])
        for row in rows
        if row["Type"] == "HREF" and row["Follow"] == "true" and row["Destination"].startswith(site)
    ]
    expected = nx.pagerank(nx.DiGraph(links), tol=1e-12, max_iter=1000)
    where = ["--where", "Type=HREF", "--where", "Follow=true", "--where", f"Destination^={site}"]
    done = run("pagerank", path, *where, "--repeats", "once", "--summary", tmp_path / "summary.json", check=True)
    scores = {row["id"]: float(row["score"]) for row in read_csv(done.stdout)}
    assert scores == pytest.approx(expected, abs=1e-7)
    # It ties with three other pages of the site's menu, and ties go by id.
    assert next(iter(scores)) == site
    assert json.loads((tmp_path / "summary.json").read_text())["filtered_rows"] == len(rows) - len(links)
