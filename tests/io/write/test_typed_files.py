"""Workbooks and Arrow files, and values of unusual types in every format."""

import csv
import datetime
import decimal
import json
import uuid
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support import rank
from walkrank_spark import InputError
from walkrank_spark.io.sources.values import open_values
from walkrank_spark.io.write.rows import ArrowRows
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import FileOptions


def write(columns, path):
    ArrowRows(pa.table(columns)).write(path, Journal(quiet=True), raw_ids=False)
    return path


def cells_of(path):
    return [[(cell.value, cell.data_type) for cell in row] for row in openpyxl.load_workbook(path).active.iter_rows()]


def ids_in(path):
    found = open_values(path, "scores", FileOptions(), Journal(quiet=True), holds="scores").read()
    return sorted(found["id"].to_pylist())


@pytest.mark.parametrize("ids", [[2**53 + 1, -5], ["007", "7", "1E5", "SEPT2", "=1+1", "#N/A", "TRUE", "é,\n😀"]])
def test_in_a_workbook_ids_are_text_and_scores_are_exact_numbers(tmp_path, ids):
    score = 0.1 + 0.2
    path = write({"query": ids, "id": ids, "score": [score] * len(ids), "=rank": [1] * len(ids)}, tmp_path / "o.xlsx")
    header, *rows = cells_of(path)
    assert header == [("query", "s"), ("id", "s"), ("score", "s"), ("=rank", "s")]
    assert rows == [[(str(each), "s"), (str(each), "s"), (score, "n"), (1, "n")] for each in ids]
    assert ids_in(write({"id": ids, "score": [score] * len(ids)}, path)) == sorted(ids)


def test_a_workbook_is_a_warm_start(tmp_path):
    edges = [("007", "=1+1"), ("=1+1", "1E5"), ("1E5", "007"), ("007", "1E5")]
    cold = rank("pagerank", edges, output=tmp_path / "o.xlsx")[1]
    assert rank("pagerank", edges, warm_start=tmp_path / "o.xlsx")[1]["iterations"] == 1 < cold["iterations"]


def test_what_a_cell_cannot_hold_as_it_is_goes_as_text(tmp_path):
    columns = {
        "long": [10**15 + 1, 1],
        "float": [float("nan"), float("-inf")],
        "price": [decimal.Decimal("1.50"), None],
        "flag": [True, False],
        "seen": pa.array([0, None], pa.timestamp("s", "+02:00")),
        "tags": [["x"], []],
        "text": ["a\x1b\r\uffff", "_x0041_"],
    }
    path = write(columns, tmp_path / "o.xlsx")
    assert [[value for value, _ in row[:-1]] for row in cells_of(path)[1:]] == [
        ["1000000000000001", "nan", 1.5, True, "1970-01-01 02:00:00+0200", '["x"]'],
        ["1", "-inf", None, False, None, "[]"],
    ]
    with zipfile.ZipFile(path) as archive:
        xml = b"".join(map(archive.read, archive.namelist()))
    assert b">a_x001B__x000D__xFFFF_<" in xml
    assert b">_x005F_x0041_<" in xml


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": pa.nulls(1 << 20)}, "holds 1,048,575 rows"),
        ({"id": ["a", "😀" * 16384]}, "'id' in row 3 takes 32,768"),
        (dict.fromkeys(map(str, range(16385)), pa.nulls(1)), "holds 16,384 columns"),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(save, tmp_path, columns, message):
    path = save("earlier", "o.xlsx")
    with pytest.raises(InputError, match=message):
        write(columns, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


def test_an_arrow_file_takes_batches_with_dictionaries_of_their_own(tmp_path):
    sides = pa.chunked_array([pa.array([side]).dictionary_encode() for side in ("src", "dst")])
    path = write({"id": ["007", "=1"], "score": [0.1, 5e-324], "side": sides}, tmp_path / "o.arrow")
    expected = {"id": ["007", "=1"], "score": [0.1, 5e-324], "side": ["src", "dst"]}
    assert (pa.ipc.open_file(path).read_all().to_pydict(), ids_in(path)) == (expected, expected["id"])


def test_no_rows_still_have_their_columns(tmp_path):
    columns = {"id": pa.array([], pa.string()), "score": pa.array([], pa.float64())}
    assert cells_of(write(columns, tmp_path / "o.xlsx")) == [[("id", "s"), ("score", "s")]]
    assert pa.ipc.open_file(write(columns, tmp_path / "o.arrow")).read_all() == pa.table(columns)


KEY = uuid.UUID("12345678-9abc-def0-1234-56789abcdef0")


@pytest.mark.parametrize(
    ("ids", "texts"),
    [
        (pa.array([KEY.bytes], pa.uuid()), [str(KEY)]),
        (pa.array([b"caf\xc3\xa9", b"a\xff"]), ["café", "\\x61ff"]),
        (pa.array([datetime.date(2026, 12, 21)]), ["2026-12-21"]),
        (pa.array([1_500_000], pa.timestamp("us")), ["1970-01-01 00:00:01.500000"]),
    ],
    ids=["uuid", "bytes", "date", "timestamp"],
)
def test_every_format_takes_every_type_of_id(tmp_path, ids, texts):
    columns = {"year": pa.nulls(len(ids), pa.int32()), "id": ids}
    for extension, delimiter in [("csv", ","), ("tsv", "\t")]:
        lines = write(columns, tmp_path / f"o.{extension}").read_text().splitlines()
        assert list(csv.reader(lines[1:], delimiter=delimiter)) == [["", text] for text in texts]
    lines = write(columns, tmp_path / "o.jsonl").read_text().splitlines()
    assert list(map(json.loads, lines)) == [{"year": None, "id": text} for text in texts]
    assert cells_of(write(columns, tmp_path / "o.xlsx"))[1:] == [[(None, "n"), (text, "s")] for text in texts]
    assert pq.read_table(write(columns, tmp_path / "o.parquet")) == pa.table(columns)
    assert pa.ipc.open_file(write(columns, tmp_path / "o.arrow")).read_all() == pa.table(columns)
