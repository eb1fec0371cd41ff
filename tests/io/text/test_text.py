"""Delimited text, as people save it."""

import re

import pytest

from tests.io.reading import in_order, read
from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.text import decoding
from walkrank_spark.io.text.parsing import Parsed
from walkrank_spark.io.text.splits import NotSplittable
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

pytestmark = pytest.mark.usefixtures("either_parser")

NAMES = [("a", "b"), ("b", "c")]
NUMBERS = [(1, 2), (2, 3)]
WEIGHTED = [("a", "b", 1.5), ("b", "c", 2.0)]

SAYS_ENOUGH = {
    "comma": ("a,b\nb,c\n", NAMES),
    "tab": ("a\tb\nb\tc", NAMES),
    "semicolon": ("a;b\r\nb;c\r\n", NAMES),
    "pipe and bare CR": ("a|b\rb|c\r", NAMES),
    "runs of blanks": ("  1   2\n2\t 3  \n", NUMBERS),
    "tabs that align": ("a\t\tb\nb\tc\n", NAMES),
    "double colon": ("1::2\n2::3\n", NUMBERS),
    "Excel's hint": ("sep=^\na^b\nb^c\n", NAMES),
    "padding": (' a , b\u00a0\n\tb, "c" \n', NAMES),
    "blank rows": ("\n\na,b\n  \n,\nb,c\n\n", NAMES),
    "trailing delimiters": ("src,dst,,\na,b,,\nb,c\n", NAMES),
    "quoted integers": ('"1","2"\n"2",3\n', NUMBERS),
    "header in capitals": ("SOURCE,Target\na,b\nb,c\n", NAMES),
    "header the other way": ("to from\nb a\nc b\n", NAMES),
    "Neo4j": (":END_ID(P),:START_ID(P),weight:float\nb,a,1.5\nc,b,2\n", WEIGHTED),
    "Neptune": ("~id,source,target,~from,~to,weight:Double\ne,x,y,a,b,1.5\nf,x,y,b,c,2\n", WEIGHTED),
    "pandas index": (",follower,followee\n0,a,b\n1,b,c\n", NAMES),
    "unusual header over integers": ("left side,z\n1,2\n2,3\n", NUMBERS),
    "title": ("Links from us to them\n\nsource,target\na,b\nb,c\n", NAMES),
    "padded title": ("Export;;\nMade:;today;\nfrom;to;weight\na;b;1,5\nb;c;2\n", WEIGHTED),
    "two rows of header": ("Ends,,Values\nsrc,dst,weight\na,b,1.5\nb,c,2\n", WEIGHTED),
    "weight beside unusual names": ("a,b,Weight\na,b,1.5\nb,c,2\n", WEIGHTED),
    "URLs": (
        "http://a/1,2 http://b\nhttp://b http://c;d\n",
        [("http://a/1,2", "http://b"), ("http://b", "http://c;d")],
    ),
    "much padding": ('a b\n"b"' + " " * 200_000 + '"c"' + " " * 200_000, NAMES),
    "title over bare integers": ("My small graph\n1 2\n2 3\n", NUMBERS),
    "comments": ("# about\n%also this one\n1 2\n# between\n2 3 # beside\n####\n", NUMBERS),
    "comment with a quote": ('# 5" nails, "and\na,b\nb,c\n', NAMES),
    "header in a comment": ("# src dst weight\na b 1.5\nb c 2\n", WEIGHTED),
    "hashtags": ("# tags\n#a #b\n#b c\n", [("#a", "#b"), ("#b", "c")]),
    "URL escapes": ("# links\n%C3%81\tb\nb\t%25\n", [("%C3%81", "b"), ("b", "%25")]),
    "hashtag among integers": ("1,2\n#x,3\n", [("1", "2"), ("#x", "3")]),
    "names with spaces": (
        "New York,Los Angeles\nSan Jose,New York\n",
        [("New York", "Los Angeles"), ("San Jose", "New York")],
    ),
    "commas in names": ("a, x\tb\nb, y\tc\n", [("a, x", "b"), ("b, y", "c")]),
    "quotes": ('"a,1","say ""b"""\n"two\nlines"," c"\n', [("a,1", 'say "b"'), ("two\nlines", " c")]),
    "Spark's quotes": ('"say \\"b\\"",c\nc,d\n', [('say "b"', "c"), ("c", "d")]),
    "stray quotes": ('"Weird Al" Y\t5" nail\na\tb\n', [('"Weird Al" Y', '5" nail'), ("a", "b")]),
    "quotes among blanks": ('"a b" c\nc "d e"\n', [("a b", "c"), ("c", "d e")]),
    "ids as written": (
        "007,7\n0x1F,+5\n-0,1e3\nNA,null\n",
        [("007", "7"), ("0x1F", "+5"), ("-0", "1e3"), ("NA", "null")],
    ),
    "wide integers": (f"{2**53 + 1} {-(2**63)}\n{2**63 - 1} 0\n", [(2**53 + 1, -(2**63)), (2**63 - 1, 0)]),
    "too wide integers": (f"{2**63} 1\n{2**64 + 1} 1\n", [(str(2**63), "1"), (str(2**64 + 1), "1")]),
    "decimal comma": ('src,dst,weight\na,b,"1,5"\nb,c,2\n', WEIGHTED),
    "thousands": (
        "src;dst;weight\na;b;1.234,5\nb;c;1 000\nc;d;2,000\n",
        [("a", "b", 1234.5), ("b", "c", 1000.0), ("c", "d", 2.0)],
    ),
    "English thousands": ("src|dst|weight\na|b|1,234.5\nb|c|2,000\n", [("a", "b", 1234.5), ("b", "c", 2000.0)]),
    "notations": ("src dst weight\na b +.15E1\nb c 2.\n", WEIGHTED),
    "short rows": ("src,dst,text,follow\na,b,x,true\nb,c,y\n", NAMES),
    "joined files with marks": ("\ufeffa,b\n\ufeffb,c\n\x1a", NAMES),
}


@pytest.mark.parametrize("case", SAYS_ENOUGH)
def test_a_file_that_says_enough_needs_no_flag(save, case):
    text, edges = SAYS_ENOUGH[case]
    assert read(save(text)).edges == in_order(edges)


@pytest.mark.parametrize("text", ["a;b;1,5\nb;c;2,0\n", "a b 1,5\nb c 2,0\n", "a\tb\t1,5\nb\tc\t2\n"])
def test_a_decimal_comma_is_not_taken_for_the_delimiter(save, text):
    assert read(save(text, "edges.csv"), weight=3).edges == WEIGHTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(save, encoding):
    found = read(save("from,to\r\nZoë,Šárka\r\n".encode(encoding)))
    assert found.edges == [("Zoë", "Šárka")]
    assert ("--encoding" in found.notices) == (encoding == "cp1252")


def test_a_code_page_of_another_script_is_guessed_or_given(save):
    edges = [("Москва", "Санкт-Петербург"), ("Новосибирск", "Екатеринбург"), ("Нижний Новгород", "Челябинск")]
    path = save("".join(f"{src};{dst}\n" for src, dst in edges).encode("cp1251"))
    assert read(path).edges == in_order(edges)
    assert read(save("Łódź,Kraków\n".encode("cp1250")), encoding="cp1250").edges == [("Łódź", "Kraków")]


def test_one_stray_byte_does_not_garble_the_rest(save):
    with pytest.raises(InputError, match="line 1: the byte 0xEB is not valid utf-8"):
        read(save("Zoë,".encode("cp1252") + "Länä\n".encode()))


AMBIGUOUS = [
    ("a|b;c\nd|e;f\n", "--delimiter ';'", {"delimiter": ";"}, [("a|b", "c"), ("d|e", "f")]),
    ("src;dst;weight\na;b;1,234\n", "--decimal comma", {"decimal": "comma"}, [("a", "b", 1.234)]),
    ("src;dst;weight\na;b;1.234\n", "--decimal comma", {"decimal": "comma"}, [("a", "b", 1234.0)]),
    ("1 2\n#5 6\n2 3\n", "--comments '#'", {"comments": "#"}, NUMBERS),
    ("a b\nfrom to\n", "--no-header", {"header": False}, [("a", "b"), ("from", "to")]),
    ("from,to\na,b\nfrom,to\n", "--header", {"header": True}, [("a", "b"), ("from", "to")]),
    ('"\ta\nb\tc\n', "--no-quotes", {"quotes": False}, [('"', "a"), ("b", "c")]),
    ("1 2 3\n2 3\n3\n", "--format adjacency", {"format": "adjacency"}, [(1, 2), (1, 3), (2, 3)]),
]


@pytest.mark.parametrize(("text", "flag", "options", "edges"), AMBIGUOUS)
def test_an_ambiguity_names_the_flag_that_settles_it(save, text, flag, options, edges):
    with pytest.raises(InputError, match=re.escape(flag)):
        read(save(text))
    assert read(save(text), **options).edges == in_order(edges)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("1,2,1700000000\n2,3,1700000001\n", "Left unused: 3"),
        ("x,y\n1,2\n", "--no-header"),
        ("a b\n# c\n", "line 2: '# c' is read as a comment"),
        ("a b\n#c d\n", "line 2: '#c d' is read as a row"),
        ('a\t"b\nc\td"\ne\tf\n', "--no-quotes"),
        ("é,a\ne\u0301,a\n", "'e\\u0301' and '\\xe9' are two ids"),
        ("1,1.23E+17\n", "a spreadsheet's rounding"),
        ("1,2.0\n2,1.0\n", "are two ids"),
        ("Source,Target,Type\na,b,Undirected\n", "count both ways"),
    ],
)
def test_a_judgement_is_never_silent(save, text, notice):
    assert notice in read(save(text)).notices


def test_a_clean_file_gets_no_notice(save):
    assert read(save("# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n")).notices == ""
    assert read(save("src,dst,weight\na,b,1\n")).notices == ""


BAD_ROWS = [
    ("a,,1", "line 3, column 2 (dst): the destination is empty"),
    ('"",b,1', "line 3, column 1 (src): the source is empty"),
    ("\\N,b,1", "line 3, column 1 (src): the source is empty"),
    ("a,b,", "line 3, column 3 (weight): the weight is missing"),
    ("a,b,heavy", "the weight 'heavy' is not a number"),
    ("a,b,NaN", "the weight 'NaN' is not a number"),
    ("a,b,1_0", "the weight '1_0' is not a number"),
    ("a,b,1d", "the weight '1d' is not a number"),
    ("a,b,0x1p3", "the weight '0x1p3' is not a number"),
    ("a,b,-inf", "the weight is infinite"),
    ("a,b,1e999", "the weight is infinite"),
    ("a,b,-2", "the weight -2 is negative. Use powerwalk"),
    ("a,b", "line 3: the row has 2 fields"),
    ("a,b,1,1", "line 3: the row has 4 fields"),
    ("a,b\0,1", "line 3: the line holds zero bytes"),
    ('a,"b,1', "line 3, column 2 (dst): a quote opens and is not closed"),
    ("a,b,\x1b[2J", "'\\x1b[2J' is not a number"),
]


@pytest.mark.parametrize(("row", "message"), BAD_ROWS)
def test_a_bad_row_is_an_error_or_is_counted(save, row, message):
    path = save(f"src,dst,weight\r\n1,2,0.5\r\n{row}\r\n2,3,1\r\n")
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}.*{re.escape(message)}"):
        read(path)
    found = read(path, skip_bad_rows=True)
    assert (found.edges, found.skipped) == ([(1, 2, 0.5), (2, 3, 1.0)], 1)


@pytest.mark.parametrize(
    "text",
    ["a,\nb,c\nc,d\n", "a\nb,c\nc,d\n", "John Smith,Mary Jones\nJo Lee,Al Day,x\nA B,C D\n", "1\t2\n3\t\n4\t5\n"],
)
def test_a_bad_row_among_the_first_does_not_change_the_reading(save, text):
    with pytest.raises(InputError, match=r"line [12]\b"):
        read(save(text))


def test_columns_are_chosen_by_name_or_position(save):
    path = save("2,Who,Whom,n\n9,a,b,4\n")
    assert read(path, src="who", dst="Whom", weight="n").edges == [("a", "b", 4.0)]
    assert read(path, src=3, dst="2", header=True, reverse=True).edges == [("9", "b")]
    with pytest.raises(InputError, match=r"no column 'x' for --weight. Its columns are 1 \(2\), 2 \(Who\)"):
        read(path, weight="x", header=True)
    assert read(save("source,target,weight\na,b,x\n"), src="target", unweighted=True).edges == [("b", "a")]
    with pytest.raises(InputError, match="more than one column called"):
        read(save("src,dst,dst\na,b,c\n"))


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 1001)


@pytest.mark.usefixtures("small_chunks")
class TestPastTheSample:
    ROWS = "".join(f"{row},{row + 1}\r\n" for row in range(3000))

    def test_a_name_in_the_last_row_makes_all_ids_text(self, save):
        edges = read(save(self.ROWS + "007,x")).edges
        assert edges == in_order([*((str(row), str(row + 1)) for row in range(3000)), ("007", "x")])

    def test_lines_are_counted_across_chunks(self, save):
        with pytest.raises(InputError, match="line 3003, column 2"):
            read(save(self.ROWS + '"a\nb",c\n7,'))

    def test_a_code_page_may_show_late(self, save):
        assert ("é", "1") in read(save((self.ROWS + "é,1").encode("cp1252"))).edges

    def test_two_encodings_are_an_error(self, save):
        with pytest.raises(InputError, match="line 3002: the byte 0xE9 is not valid utf-8"):
            read(save(("é,1\n" + self.ROWS).encode() + "é,1".encode("cp1252")))

    def test_quotes_may_span_chunks(self, save):
        assert read(save(f'src,dst\na,b\nb,c\n"{self.ROWS}",d\nd,e\n')).edges == in_order(
            [*NAMES, (self.ROWS, "d"), ("d", "e")]
        )

    def test_comments_may_fill_chunks(self, save):
        assert read(save("# note\n" * 500 + "src dst\n1 2\n2 3\n")).edges == NUMBERS


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [1, 7, 1000])
def test_the_splits_of_a_file_hold_its_rows_once(save, either_parser, ending, size):
    lines = ["\ufeff# é", "src,dst", *(f"{row},{row * row}" for row in range(40)), "", "é,7"]
    source = open_edges(save(ending.join(lines)), EdgeOptions(), Journal(quiet=True), signed=False)
    found, rows = Parsed(), []
    for split in source.table.splits(source.fields, size):
        rows += [
            row
            for batch in split.read(found)
            for row in zip(*(map(str, each.to_pylist()) for each in batch), strict=True)
        ]
    assert rows == [tuple(line.split(",")) for line in lines[2:] if line]
    assert found.lines == len(lines) - 2


def test_a_split_that_ends_inside_quotes_says_so(save):
    source = open_edges(save('src,dst\na,b\nc,"two\nlines"\n'), EdgeOptions(), Journal(quiet=True), signed=False)
    with pytest.raises(NotSplittable):
        for split in source.table.splits(source.fields, 1):
            list(split.read(Parsed()))


def test_a_mark_before_any_space_or_dash_of_unicode_starts_a_comment(save, either_parser):
    spaces = [each for each in map(chr, range(128, 0x10000)) if each.isspace()]
    comments = [*(f"#{space}two,words\n" for space in spaces), "#──,──\n", "#··,··\n"]
    rows = [("#é", "b"), ("#東京", "b"), ("#🌲", "#🌲"), ("a", "b")]
    text = "a,b\n" + "".join(comments) + "".join(f"{src},{dst}\n" for src, dst in rows[:-1])
    assert read(save(text), header=False).edges == rows
