"""Writing rows."""

import csv
import datetime
import errno
import io
import json
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from walkrank_spark import InputError, WalkrankError
from walkrank_spark.io.fs.places import label_of, printable, table_name, without_secrets
from walkrank_spark.io.sources.values import open_values
from walkrank_spark.io.write.rows import ArrowRows, print_rows
from walkrank_spark.io.write.targets import check_target, write_text
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import FileOptions

ROWS = ArrowRows(pa.table({"id": ["a", "b"], "score": [0.1 + 0.2, 5e-324], "rank": [1, 2]}))


def printed(columns, raw_ids=False):
    stream, journal = io.BytesIO(), Journal(quiet=True)
    print_rows(ArrowRows(pa.table(columns)), stream, journal, raw_ids=raw_ids)
    return list(csv.reader(io.StringIO(stream.getvalue().decode(), newline=""))), journal.notices


def test_each_format_holds_full_precision(tmp_path):
    for name in ("o.csv", "o.tsv", "o.jsonl", "o.parquet"):
        ROWS.write(tmp_path / name, Journal(), raw_ids=False)
    assert (tmp_path / "o.csv").read_text() == "id,score,rank\na,0.30000000000000004,1\nb,5e-324,2\n"
    assert (tmp_path / "o.tsv").read_text() == (tmp_path / "o.csv").read_text().replace(",", "\t")
    assert list(map(json.loads, (tmp_path / "o.jsonl").read_text().splitlines())) == ROWS.table.to_pylist()
    assert pq.read_table(tmp_path / "o.parquet") == ROWS.table
    assert len(list(tmp_path.iterdir())) == 4


def test_integers_with_gaps_stay_exact_in_pandas():
    frame = ArrowRows(pa.table({"id": [2**53 + 1, None], "rank": [1, 2]})).frame()
    assert (frame["id"][0], str(frame["id"].dtype), str(frame["rank"].dtype)) == (2**53 + 1, "Int64", "int64")


def test_no_rows_still_have_a_header():
    assert printed(ROWS.table.slice(0, 0))[0] == [["id", "score", "rank"]]


def test_formulas_are_guarded_in_every_text_column():
    formulas = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1", "-5\n=1"]
    harmless = ["@name", "@é_1", "-5", "-1.5e3", "+4915", "a=b", "'tis"]
    cells = formulas + harmless
    rows, notices = printed({"id": cells, "=name": pa.array(cells).dictionary_encode()})
    assert rows == [["id", "'=name"], *([f"'{each}"] * 2 for each in formulas), *([each] * 2 for each in harmless)]
    assert "--raw-ids" in notices[0]
    assert printed({"id": cells}, raw_ids=True) == ([["id"], *([each] for each in cells)], [])


IDS = st.text("=+-@'\"#%,;| \t\r\n\\N7aé\u00a0\ufeff", min_size=1, max_size=4).filter(lambda id: id.strip(" "))


@example(["\\N", "# a", " b", "'=c", "id"], "csv")
@given(st.lists(IDS, min_size=1, max_size=6), st.sampled_from(["csv", "tsv", "jsonl", "parquet"]))
def test_an_output_reads_back_to_the_same_ids(tmp_path, ids, extension):
    path = tmp_path / f"scores.{extension}"
    ArrowRows(pa.table({"id": ids, "score": [0.5] * len(ids)})).write(path, Journal(quiet=True), raw_ids=False)
    found = open_values(path, "scores", FileOptions(), Journal(quiet=True), holds="scores").read()
    assert sorted(map(str, found["id"].to_pylist())) == sorted(ids)


def test_carried_columns_of_any_type(tmp_path):
    columns = {"id": [1], "day": [datetime.date(2020, 1, 2)], "tags": [["x"]], "none": [None], "nan": [float("nan")]}
    assert printed(columns)[0][1] == ["1", "2020-01-02", '["x"]', "", "nan"]
    ArrowRows(pa.table(columns)).write(tmp_path / "o.jsonl", Journal(), raw_ids=False)
    assert json.loads((tmp_path / "o.jsonl").read_text()) == {
        "id": 1,
        "day": "2020-01-02",
        "tags": ["x"],
        "none": None,
        "nan": None,
    }


class FailingRows(ArrowRows):
    def batches(self):
        yield from super().batches()
        raise OSError(errno.ENOSPC, "full")


@pytest.mark.parametrize("name", ["o.csv", "o.parquet"])
def test_a_full_disk_leaves_the_earlier_output(save, tmp_path, name):
    path = save("earlier", name)
    with pytest.raises(WalkrankError, match="No space left on device"):
        FailingRows(ROWS.table).write(path, Journal(), raw_ids=False)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("earlier", [path])


def test_a_kill_leaves_the_earlier_output_and_the_next_run_tidies_up(save, tmp_path):
    path = save("earlier", "o.csv")
    script = "import os, sys; from walkrank_spark.io.fs.atomic import new_file\nwith new_file(sys.argv[1]): os._exit(9)"
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert (path.read_text(), len(list(tmp_path.iterdir()))) == ("earlier", 2)
    write_text(path, "later")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("later", [path])


def test_an_earlier_folder_is_replaced_but_no_other(save, tmp_path):
    save("", "old.parquet/part-0.parquet")
    ROWS.write(tmp_path / "old.parquet", Journal(), raw_ids=False)
    assert list(tmp_path.iterdir()) == [tmp_path / "old.parquet"]
    assert pq.read_table(tmp_path / "old.parquet") == ROWS.table
    save("", "mine.parquet/thesis.tex")
    with pytest.raises(InputError, match=r"holds thesis\.tex"):
        check_target(tmp_path / "mine.parquet")


def test_a_link_and_the_mode_of_its_file_are_kept(save, tmp_path):
    real, link = save("", "real.csv"), tmp_path / "link.csv"
    real.chmod(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize(("name", "message"), [("o.xls", "End it in one of"), ("no/o.csv", "does not exist")])
def test_a_bad_target_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_target(tmp_path / name)


def test_a_table_name_is_only_ever_a_name():
    assert table_name("table:db.`my table`") == "`db`.`my table`"
    with pytest.raises(InputError, match="does not name a table"):
        table_name("table:x; DROP TABLE y")


def test_the_terminal_gets_no_control_character():
    assert printable("é\x1b[31m\n\x9b\u202e") == "é\\x1b[31m\\n\\x9b\\u202e"


@pytest.mark.parametrize(
    ("uri", "label"),
    [
        ("s3a://key:hun/ter2@bucket/edges.csv", "s3a://***@bucket/edges.csv"),
        ("https://host/edges.csv?sig=hunter2", "https://host/edges.csv?***"),
        ("https://hunter2@host/a@b.csv", "https://***@host/a@b.csv"),
        ("jdbc:sqlserver://host;password=hunter2", "jdbc:sqlserver://host;***"),
        ("abfss://box@account/edges", "abfss://box@account/edges"),
        ("hdfs://host:8020/a@b.csv", "hdfs://host:8020/a@b.csv"),
    ],
)
def test_a_uri_is_shown_without_its_secrets(uri, label):
    assert label_of(uri) == label
    assert without_secrets(f"No such path: {uri}", uri) == f"No such path: {label}"
