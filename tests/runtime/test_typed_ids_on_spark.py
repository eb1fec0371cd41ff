"""On Spark too, a result joins back to what went in."""

import datetime as dt

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import walkrank_spark as wr
from tests.runtime.typed_ids import ALL, PAIRS, TYPED, columns_of, edges_of, expected, scores_in

pytestmark = pytest.mark.slow


@pytest.fixture
def in_paris(spark):
    key = "spark.sql.session.timeZone"
    earlier = spark.conf.get(key)
    spark.conf.set(key, "Europe/Paris")
    yield spark
    spark.conf.set(key, earlier)


def joined(edges, rows):
    return edges.join(rows, edges["dst"] == rows["id"]).count()


def test_bytes_that_are_not_text(spark, tmp_path):
    ids = TYPED["bytes"]
    edges = spark.createDataFrame(edges_of(ids), "src binary, dst binary")
    with wr.pagerank(edges, personalization={ids[0]: 1}, output=tmp_path / "ranks.parquet") as result:
        assert result.table.dtypes[0] == ("id", "binary") and joined(edges, result.table) == len(PAIRS)
        assert scores_in(result.to_pandas()) == scores_in(pa.table(result).to_pydict()) == expected(ids, restart=0)
        assert scores_in(pl.DataFrame(result)) == scores_in(result.to_polars()) == expected(ids, restart=0)
    assert scores_in(pd.read_parquet(tmp_path / "ranks.parquet")) == expected(ids, restart=0)


def test_two_instants_that_show_the_same_time(in_paris):
    first = dt.datetime(2026, 10, 25, 0, 30, tzinfo=dt.timezone.utc)
    ids = [first + dt.timedelta(seconds=each) for each in (0, 3600, 3600.25, 9000)]
    edges = in_paris.createDataFrame(edges_of(ids), "src timestamp, dst timestamp")
    with wr.pagerank(edges, personalize=ids[1]) as result:
        assert result.table.dtypes[0] == ("id", "timestamp") and joined(edges, result.table) == len(PAIRS)
        assert scores_in(result.to_arrow().to_pydict()) == expected(ids, restart=1)
        assert {*result.top()["id"]} == {*edges.toPandas()["src"]}


def test_uuids_are_text_only_in_sparks_own_frames(spark):
    ids = ALL["uuid"]
    with wr.pagerank(pd.DataFrame(columns_of(ids)), engine="spark") as result:
        assert {row["id"] for row in result.table.collect()} == {*map(str, ids)}
        assert scores_in(result.top()) == scores_in(result.to_arrow().to_pydict()) == expected(ids)
        with wr.compare(result, against=result) as compared:
            assert compared.engine != "local" and scores_in(compared.top()) == expected(ids)


def test_each_of_sparks_types_is_restored_unless_an_id_does_not_fit(in_paris):
    from walkrank_spark.engines.spark.write.typed_frames import with_types
    from walkrank_spark.io.formats.spark.spark_ids import spelt as spelt_on_spark
    from walkrank_spark.io.spelling import spelt
    from walkrank_spark.io.typed_ids import for_type
    from walkrank_spark.io.write.restoring import Restorer
    from walkrank_spark.journal import Journal

    arrays = {name: pa.array(ALL[name]) for name in ("date", "decimal", "float", "bytes", "timestamp", "zoned")}
    arrays |= {
        "bool": pa.array([True, False, None, True]),
        "huge": pa.array(ALL["huge"], pa.uint64()),
        "nanoseconds": arrays["timestamp"].cast(pa.timestamp("ns", "America/St_Johns")),
        "seconds": arrays["zoned"].cast(pa.timestamp("s", "UTC")),
    }
    texts = {name: spelt(array).to_pylist() for name, array in arrays.items()}
    texts["misfit"], journal = [*texts["date"][:3], "2026"], Journal(quiet=True)
    id_types = {name: for_type(array.type) for name, array in arrays.items()} | {"misfit": for_type(pa.date32())}
    frame = in_paris.createDataFrame(list(zip(*texts.values(), strict=True)), list(texts))
    typed = with_types(frame, Restorer(id_types, journal))

    found = dict(zip(texts, zip(*typed.collect(), strict=True), strict=True))
    for name, array in arrays.items():
        has_zone = getattr(array.type, "tz", None)
        assert [each.astimezone() if has_zone else each for each in found[name]] == array.to_pylist(), name
    assert list(found["misfit"]) == texts["misfit"] and "`misfit`" in journal.notices[0]
    again = ["bytes", "timestamp", "zoned", "nanoseconds", "seconds"]
    cells = (spelt_on_spark(typed[name], typed.schema[name].dataType, id_types[name]) for name in again)
    assert list(map(list, zip(*typed.select(*cells).collect(), strict=True))) == [texts[name] for name in again]
