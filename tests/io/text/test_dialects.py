"""Random graphs in random dialects, written by Python's csv module, read back as the same graph."""

import bz2
import csv
import gzip
import io
from random import Random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.reading import in_order, read
from walkrank_spark import InputError
from walkrank_spark.io.schema.cells import is_integer
from walkrank_spark.io.text import decoding, parsing

INTEGERS = st.integers(-(2**63), 2**63 - 1) | st.integers(0, 30)
NAMES = st.builds(
    "{}{}z".format, st.sampled_from(["n", "é", "#t", "%C3", "007"]), st.text('ab ,;|\t"\n#%語', max_size=5)
)
WEIGHTS = st.floats(0, 1e300) | st.integers(0, 10**6).map(lambda cents: cents / 100)


@st.composite
def saved_graphs(draw):
    ids = draw(st.sampled_from([INTEGERS, NAMES, INTEGERS | NAMES]))
    edges = draw(st.lists(st.tuples(ids, ids, WEIGHTS), min_size=1, max_size=12))
    delimiter, decimal = draw(st.sampled_from(",\t;| ")), draw(st.sampled_from(["point", "comma"]))
    header = draw(st.sampled_from([("src", "dst", "weight"), ("Source", "Target", "Weight"), ("FROM", "TO", "WEIGHT")]))
    order = draw(st.permutations(range(4)))
    rows = [(*header, "time")]
    rows += [
        (src, dst, repr(weight).replace(".", "," if decimal == "comma" else "."), 17) for src, dst, weight in edges
    ]

    ending, text = draw(st.sampled_from(["\n", "\r\n", "\r"])), io.StringIO()
    text.write(draw(st.sampled_from(["", "Links" + ending, f"# made today{ending}{ending}"])))
    must_quote = delimiter == " " or draw(st.booleans())
    for row in rows:
        line = io.StringIO()
        # A line that starts with a mark and spans lines is the one thing that needs quotes beyond CSV's own rules.
        quoting = csv.QUOTE_ALL if must_quote or "\n" in "".join(map(str, row)) else csv.QUOTE_MINIMAL
        csv.writer(line, delimiter=delimiter, quoting=quoting).writerow([row[at] for at in order])
        text.write(line.getvalue().removesuffix("\r\n") + ending * draw(st.integers(1, 2)))
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    if not all(is_integer(str(end)) for edge in edges for end in edge[:2]):
        edges = [(str(src), str(dst), weight) for src, dst, weight in edges]
    return draw(st.sampled_from([bytes, gzip.compress, bz2.compress]))(data), decimal, in_order(edges)


@settings(max_examples=150)
@given(saved_graphs(), st.sampled_from([1, 3]))
def test_a_saved_graph_reads_back(tmp_path, saved, threads):
    data, decimal, edges = saved
    (tmp_path / "edges").write_bytes(data)
    assert read(tmp_path / "edges", threads=threads, decimal=decimal).edges == edges


def outcome(path, **options):
    try:
        found = read(path, threads=1, **options)
    except InputError as error:
        return str(error)
    return found.edges, found.skipped


PIECES = [
    "1",
    "23",
    "-",
    "0",
    ".",
    "e",
    "a",
    "é",
    "\u00a0",
    "\ufeff",
    '"',
    "#",
    "%",
    "\\N",
    "\0",
    "\x0b",
    "9" * 19,
    "x" * 9,
]
LINES = st.lists(
    st.lists(st.sampled_from([*PIECES, " ", "\t", ",", ":"]), max_size=3).map("".join), min_size=2, max_size=5
)


@settings(max_examples=200)
@given(
    st.lists(LINES, max_size=5), st.sampled_from([",", " ", "\t", "::"]), st.booleans(), st.sampled_from([40, 1 << 20])
)
def test_the_scanner_agrees_with_the_parser_on_any_text(tmp_path, lines, delimiter, skip, chunk):
    rows = [
        ["src", "dst", "weight", "x", "y"],
        *[list("12345")] * 3,
        *lines,
        *([*line[:2], "1", *line[2:]] for line in lines),
    ]
    path = tmp_path / "edges"
    path.write_bytes("\n".join(map(delimiter.join, rows)).encode())
    options = {"delimiter": delimiter, "skip_bad_rows": skip}
    with mock.patch.object(decoding, "CHUNK_BYTES", chunk):
        compiled = outcome(path, **options)
        with mock.patch.object(parsing, "scanning", None):
            assert compiled == outcome(path, **options)


ODD_CELLS = ["", "0", "00", "07", "-3", "+3", " 4", "4 ", "1.5", "/1", "1:", "²", "#1", '"5"', "1\r2", str(2**31)]


@pytest.mark.parametrize("seed", range(24))
def test_the_scanner_agrees_with_the_parser_on_lines_of_digits(tmp_path, seed):
    random = Random(seed)
    names = ["src", "dst", "weight", "time"][: 2 + seed % 3]
    longest, delimiter, line_end = random.choice([7, 9, 15, 17]), random.choice(",\t "), random.choice(["\n", "\r\n"])
    rows = [[str(random.randrange(10 ** random.randint(1, longest))) for _ in names] for _ in range(150)]
    for row in random.sample(rows[20:], 2 * (seed % 4)):
        at = random.randrange(len(names))
        row[at : at + random.randint(0, 1)] = random.sample(ODD_CELLS, random.randint(0, 1))
    path = tmp_path / "edges"
    path.write_bytes(line_end.join(map(delimiter.join, [names, *rows])).encode())
    for skip in (False, True):
        compiled = outcome(path, delimiter=delimiter, skip_bad_rows=skip)
        with mock.patch.object(parsing, "scanning", None):
            assert compiled == outcome(path, delimiter=delimiter, skip_bad_rows=skip)


@pytest.mark.parametrize("odd", [*ODD_CELLS, "9" * 8, "1" + "0" * 8, "1,2", "1\n2", "\n"])
def test_an_odd_cell_is_seen_wherever_it_lies_among_pairs_of_integers(tmp_path, odd):
    """Those are read several lines at a time."""
    random, lines = Random(odd), ["src,dst"]
    for plain_lines in range(8, 24):
        ends = [[str(random.randrange(10 ** random.randint(1, 8))) for _ in "ab"] for _ in range(plain_lines)]
        ends[-1][plain_lines // 4 % 2] = odd if len(lines) > 50 else "0"
        lines += map(",".join, ends)
    path = tmp_path / "edges"
    path.write_bytes("\n".join(lines).encode())
    compiled = outcome(path, delimiter=",", skip_bad_rows=True)
    with mock.patch.object(parsing, "scanning", None):
        assert compiled == outcome(path, delimiter=",", skip_bad_rows=True)
