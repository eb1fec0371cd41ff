"""What a filter has no use for is never read, so damage there does no harm."""

import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.io.where.test_conditions import kept
from walkrank_spark.errors import InputError


def edges(*sources, **more):
    return pa.table({"src": sources, "dst": [0] * len(sources), **more})


def spoil_row_group(path, group):
    data, metadata = bytearray(path.read_bytes()), pq.read_metadata(path).row_group(group)
    for column in map(metadata.column, range(metadata.num_columns)):
        start, size = column.dictionary_page_offset or column.data_page_offset, column.total_compressed_size
        data[start : start + size] = b"\xff" * size
    path.write_bytes(data)


def dated_folder(root, suffix="parquet"):
    """Three days, of which the first cannot be read."""
    for day, sources in [("2026-12-09", (1,)), ("2026-12-20", (2, 3)), ("2026-12-21", (4, 5, 6))]:
        (folder := root / f"day={day}").mkdir(parents=True)
        if suffix == "parquet":
            pq.write_table(edges(*sources), folder / "part-0.parquet")
        else:
            (folder / "part-0.csv").write_text("src,dst\n" + "".join(f"{each},0\n" for each in sources))
    (root / f"day=2026-12-09/part-0.{suffix}").write_bytes(b"PAR1\x15 cut" if suffix == "parquet" else b"\x1f\x8b cut")
    return root


def test_row_groups_are_pruned_by_their_statistics(tmp_path):
    days = ["2026-01-01", "2026-01-02", "2026-06-01", "2026-06-02", "2026-01-03", "2026-01-04"]
    columns = {
        "kind": ["a", "a", "x", "x", "a", "a"],
        "text": days,
        "day": pa.array(days).cast(pa.date32()),
        "seen": pa.array(days).cast(pa.timestamp("ms")),
        "share": [0.1, 0.2, 0.8, 0.9, 0.3, 0.4],
        "code": [1, 1, None, None, 1, 1],
        "follow": [True, True, False, False, True, True],
    }
    pq.write_table(edges(*range(6), **columns), path := tmp_path / "edges.parquet", row_group_size=2)
    spoil_row_group(path, 1)
    on_dates = [f"{column}<=2026-01-04" for column in ("text", "day", "seen")]
    for where in ["kind=a", "kind!=x", "kind^=a", "kind<b", "share<0.5", "code=1", "follow=true", *on_dates]:
        assert kept(path, where, src="src", dst="dst") == ([0, 1, 4, 5], 2), where
    with pytest.raises(InputError, match="damaged"):
        kept(path, "src=2")


@pytest.mark.parametrize(("suffix", "counted"), [("parquet", 3), ("csv", 1)])
def test_partitions_are_pruned_by_their_keys(tmp_path, suffix, counted):
    folder = dated_folder(tmp_path / "edges", suffix)
    assert kept(folder, ["Day>2026-12-20T23:00+01:00", "src!=5"]) == ([4, 6], counted)
    assert kept(f"{folder}/*/part-*", ["day=2026-12-20", "day=2026-12-21"]) == ([2, 3, 4, 5, 6], 0)
    with pytest.raises(InputError, match="damaged"):
        kept(folder, "day<2026-12-21")
    with pytest.raises(InputError, match="key day holds '2026-12-09', '2026-12-20', '2026-12-21'"):
        kept(folder, "day=2026-12-22")


def test_a_key_may_be_a_position_a_null_an_end_or_in_a_zip(tmp_path):
    files = {"year=9/a.csv": "1,0", "year=10/a.csv": "2,0", "year=__HIVE_DEFAULT_PARTITION__/a.csv": "3,0"}
    with zipfile.ZipFile(archive := tmp_path / "edges.zip", "w") as packed:
        for name, row in files.items():
            packed.writestr(name, f"src,dst\n{row}\n")
        packed.extractall(folder := tmp_path / "edges")
    for source in (folder, archive):
        for where, rows in [("year>9", [2]), ("3<10", [1]), ("year=", [3]), (["year=9", "3=10"], [1, 2])]:
            assert kept(source, where)[0] == rows
        with pytest.raises(InputError, match="holds '9', '10', empty cells"):
            kept(source, "3=11")
    for source in (7, 8):
        (folder := tmp_path / f"ends/src={source}").mkdir(parents=True)
        pq.write_table(pa.table({"dst": [1, 2]}), folder / "part-0.parquet")
    assert kept(folder.parent, "src=7") == ([7, 7], 2)


def test_a_column_of_the_files_hides_a_key_of_its_name(tmp_path):
    for origin, row in [("web", "a,b"), ("app", "web,c")]:
        (tmp_path / f"source={origin}").mkdir()
        (tmp_path / f"source={origin}/part-0.csv").write_text(f"source,target\n{row}\n")
    assert kept(tmp_path, "source=web") == (["web"], 1)
    assert kept(tmp_path, "source=a") == (["a"], 1)
