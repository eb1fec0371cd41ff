import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.support import FIXTURES
from walkrank_spark import InputError, WalkrankError, factorize, recommend
from walkrank_spark.io.stored import factor_model

VERSION_1 = FIXTURES / "version-1.model"
"""Mean 3. Users 7 and 10: biases 0.5 and −0.5, factors (1, 0) and (0, 2), who have seen a, and b and c.
Items a, b and c: biases 0, 0.25 and −1, factors (1, 1), (0.5, 0) and (2, −1)."""


def altered(folder, change):
    rows = pq.read_table(VERSION_1).to_pylist()
    header = json.loads(rows[0]["header"])
    change(rows, header)
    for row in rows:
        row["header"] = row["header"] and json.dumps(header)
    pq.write_table(pa.Table.from_pylist(rows, factor_model.SCHEMA), folder / "altered.model")
    return folder / "altered.model"


def test_version_1_is_still_read():
    rows = recommend(VERSION_1, query=[7, 10, 99], top=2, quiet=True).table.to_numpy().tolist()
    assert rows == [[7, "c", 4.5, 1], [7, "b", 4.25, 2], [10, "a", 4.5, 1], [99, "a", 4.5, 1], [99, "b", 3.5, 2]]


def test_version_1_is_still_what_is_written(tmp_path):
    factor_model.write_model(factor_model.read_model(str(VERSION_1)), str(tmp_path / "again"))
    assert pq.read_table(tmp_path / "again").equals(pq.read_table(VERSION_1))


def test_a_later_version_is_refused_whatever_else_it_changed(tmp_path):
    header = json.dumps({"format": "walkrank-factors", "version": 2})
    pq.write_table(pa.table({"kind": ["model"], "header": [header], "new": [1]}), tmp_path / "later")
    with pytest.raises(InputError, match=r"version 2.*up to version 1\. Upgrade"):
        recommend(tmp_path / "later")


DAMAGE = {
    "no header": lambda rows, header: rows.pop(0),
    "two headers": lambda rows, header: rows.append(dict(rows[0])),
    "no mean": lambda rows, header: header.pop("mean"),
    "version as text": lambda rows, header: header.update(version="1"),
    "text among integers": lambda rows, header: rows[1].update(id="x"),
    "a lost item": lambda rows, header: rows.pop(),
    "a number twice": lambda rows, header: rows[2].update(number=0),
    "too few factors": lambda rows, header: rows[1].update(factors=[1.0]),
    "no factors": lambda rows, header: rows[1].update(factors=None),
    "not a number": lambda rows, header: rows[3].update(bias=float("nan")),
    "an item out of range": lambda rows, header: rows[1].update(seen=[3]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_rows_that_contradict_the_header_are_refused(tmp_path, damage):
    with pytest.raises(InputError, match="is a damaged model"):
        recommend(altered(tmp_path, DAMAGE[damage]), quiet=True)


@pytest.mark.slow
def test_spark_refuses_them_too(spark, tmp_path):
    with pytest.raises(InputError, match="is a damaged model: its users"):
        recommend(altered(tmp_path, DAMAGE["too few factors"]), engine="spark", quiet=True)


def test_a_changed_byte_is_refused_or_changes_nothing(tmp_path):
    def content(path):
        return pa.Table.from_batches(factor_model.as_batches(factor_model.read_model(str(path))))

    whole, expected, refused = VERSION_1.read_bytes(), content(VERSION_1), 0
    for place in range(0, len(whole), 13):
        (tmp_path / "model").write_bytes(whole[:place] + bytes([whole[place] ^ 0x14]) + whole[place + 1 :])
        try:
            assert content(tmp_path / "model").equals(expected)
        except InputError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "not a model"), (b"user,item,rating\n", "not a model"), (VERSION_1.read_bytes()[:-9], "cut short")],
    ids=["empty", "text", "cut short"],
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "model").write_bytes(content)
    with pytest.raises(InputError, match=message):
        recommend(tmp_path / "model")


def test_other_places_are_refused(tmp_path):
    pq.write_table(pa.table({"user": [1]}), tmp_path / "ratings.parquet")
    for place, message in [("ratings.parquet", "not a model"), ("", "not a model"), ("missing", "does not exist")]:
        with pytest.raises(InputError, match=message):
            recommend(tmp_path / place)


def test_a_failed_write_leaves_the_earlier_model(tmp_path, monkeypatch):
    def until_the_disk_is_full(trained, batches=factor_model.as_batches):
        yield next(batches(trained))
        raise OSError(28, "No space left on device")

    (tmp_path / "model").write_bytes(b"earlier")
    monkeypatch.setattr(factor_model, "as_batches", until_the_disk_is_full)
    with pytest.raises(WalkrankError, match="No space left"):
        factorize([(1, 1, 1)], output=tmp_path / "model", quiet=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.slow
def test_executors_read_a_uri_through_its_checksums(spark, tmp_path):
    with recommend(VERSION_1.as_uri(), quiet=True, engine="spark") as result:
        assert result.top().equals(recommend(VERSION_1, quiet=True).table)
    with recommend(VERSION_1, queries=[], quiet=True, engine="spark") as result:
        assert result.top().empty

    biases = pq.read_metadata(VERSION_1).row_group(1).column(3)
    changed = bytearray(VERSION_1.read_bytes())
    changed[biases.data_page_offset + biases.total_compressed_size - 2] ^= 1
    (tmp_path / "model").write_bytes(changed)
    with pytest.raises(InputError, match="is a damaged model"):
        recommend((tmp_path / "model").as_uri(), quiet=True, engine="spark")
