"""Archives, folders, patterns, pipes and the limits."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.io.reading import read
from walkrank_spark import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions

ROWS = "".join(f"{row} {row * 7919 % 1000}\n" for row in range(2000)).encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "gzip twice joined": lambda data: gzip.compress(data[:999]) + gzip.compress(data[999:]),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped({"d/edges.txt": data, "README.md": "hello", "__MACOSX/d/._edges.txt": "\0"}),
    "gzip in zip": lambda data: zipped({"edges.gz": gzip.compress(data)}),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_an_archive_is_known_by_its_bytes_and_must_be_whole(save, packer):
    packed = PACKERS[packer](ROWS)
    assert read(save(packed)).edges == read(save(ROWS)).edges
    for size in (len(packed) // 2, len(packed) - 3):
        with pytest.raises(InputError, match="cut off or damaged"):
            read(save(packed[:size]), skip_bad_rows=True)


@pytest.mark.parametrize("packer", ["gzip", "bzip2", "zstd", "zip"])
def test_expansion_has_a_limit(save, packer, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_FLOOR", 1 << 20)
    with pytest.raises(InputError, match="unpacks to more than 500 times"):
        read(save(PACKERS[packer](b"1 2\n" + b"\n" * (3 << 20))))


def test_a_line_has_a_limit(save):
    with pytest.raises(InputError, match="line 2: the line is longer than 16 MiB"):
        read(save(b"1 2\n" + b"x" * (limits.LINE_BYTES + 1) + b"\n"))
    assert read(save(b"1 2\n2 3\n3 " + b"x" * (5 << 20))).edges[-1] == ("3", "x" * (5 << 20))


def test_columns_have_a_limit(save):
    with pytest.raises(InputError, match="more than 100,000 columns"):
        read(save("1," * 200_000))


def test_opening_comments_have_a_limit(save, monkeypatch):
    monkeypatch.setattr(limits, "OPENING_LINES", 100)
    with pytest.raises(InputError, match="no row in its first 100 lines"):
        read(save("# note\n" * 101 + "1 2\n"))


def test_a_folder_of_parts(save, tmp_path):
    save("", "out/part-0.csv")
    save("src,dst\n1,2\n", "out/part-1.csv")
    save(gzip.compress(b"dst,src\nx,2\n"), "out/part-2/part-2.csv.gz")
    save("3,4\n", "out/part-3.csv")
    save("", "out/_SUCCESS")
    save(b"\0crc", "out/.part-1.csv.crc")
    assert read(tmp_path / "out").edges == [("1", "2"), ("2", "x"), ("3", "4")]
    assert read(tmp_path / "out" / "part-*.csv").edges == [(1, 2), (3, 4)]
    save("id,label\n1,one\n", "out/people.csv")
    with pytest.raises(InputError, match=r"people\.csv has other columns"):
        read(tmp_path / "out")


def test_an_error_names_the_part(save, tmp_path):
    save("1 2\n", "out/a")
    save("2 3\n4\n", "out/b")
    with pytest.raises(InputError, match="out/b, line 2"):
        read(tmp_path / "out")


def test_a_name_with_pattern_characters_is_a_name(save):
    assert read(save("1 2\n", "_edges[1]*.txt")).edges == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "content", "path", "message"),
    [
        ("a", "", "missing.csv", "does not exist"),
        ("a", "", "*.tsv", "No file matches"),
        ("d/_SUCCESS", "", "d", "holds no data file"),
        ("d/_delta_log/0.json", "", "d", "--format spark:delta"),
        ("d/source=web/part", "2 3", "d", "does not show which two columns"),
        ("a", "<!DOCTYPE html><html>", "a", "is a web page"),
        ("a", bytes(range(256)), "a", "is not text"),
        ("a", "one\ntwo\n", "a", "no column left for the destination"),
        ("a.parquet", "PAR1\x15 cut", "a.parquet", "cut off or damaged"),
    ],
)
def test_what_is_no_edge_list_is_told(save, tmp_path, name, content, path, message):
    save(content, name)
    with pytest.raises(InputError, match=message):
        read(tmp_path / path)


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "src,dst\n"])
def test_an_empty_file_has_no_edges(save, text):
    assert read(save(text)).edges == []


def test_standard_input_can_be_scanned_twice_and_skips_count_once(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1,2\n3,\n2,3\n"))))
    journal = Journal(quiet=True)
    source = open_edges("-", EdgeOptions(skip_bad_rows=True), journal, signed=False)
    assert [[batch.src.to_pylist() for batch in source.batches(2)] for _ in range(2)] == [[[1, 2]]] * 2
    assert (journal.skipped_rows, source.files, source.label) == (1, (), "standard input")


def test_parquet_parts_may_differ_in_their_ids(tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"dst": ["x"], "src": ["2"]}), tmp_path / "b.parquet")
    assert read(tmp_path).edges == [("1", "2"), ("2", "x")]


def test_a_clean_file_loads_nothing_heavy(save, tmp_path):
    script = """
import sys, pyarrow as pa
from walkrank_spark.io.sources.edges import EdgeOptions, Journal, open_edges
from walkrank_spark.io.write.rows import ArrowRows
(batch,) = open_edges(sys.argv[1], EdgeOptions(), Journal(), signed=False).batches(2)
for path in sys.argv[2:]:
    ArrowRows(pa.Table.from_arrays([batch.src], ["id"])).write(path, Journal(), raw_ids=False)
print(*sys.modules)
"""
    paths = [save("# links\nsrc,dst,weight\na,b,1\n"), tmp_path / "out.csv", tmp_path / "out.parquet"]
    loaded = subprocess.run(
        [sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "pyarrow.parquet" in loaded
    assert not {"pandas", "scipy", "charset_normalizer", "pyarrow.compute", "openpyxl", "pyspark"} & set(loaded)
