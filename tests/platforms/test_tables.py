"""Hive, Delta and Iceberg tables, in and out."""

import os

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, QUICK_JAVA, WALKRANK, environment, run, scores_in, write_edges
from tests.platforms.support import scores_from
from tests.support import distance, rank, table
from walkrank_spark import InputError, WalkrankError
from walkrank_spark.journal import Journal

# Hive's classes come with every Spark, so this only picks the newest and the oldest.
hive = pytest.mark.needs("hadoop")
SMALL = [(1, 2), (2, 3), (3, 1), (3, 2)]
COLUMNS = "id bigint, score double, rank bigint"


@pytest.fixture
def name(spark, metastore):
    return f"t{os.urandom(4).hex()}"


def definition(spark, name):
    """All but what a write is meant to change."""
    rows = [tuple(row[:2]) for row in spark.sql(f"DESCRIBE TABLE EXTENDED {name}").collect()]
    properties = dict(spark.sql(f"SHOW TBLPROPERTIES {name}").collect())
    return [row for row in rows if row[0] not in ("Statistics", "Table Properties")], properties.get("team")


def write(spark, query, name):
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.engines.spark.write.catalog import write_table

    cluster = Cluster(spark, Journal(quiet=True))
    try:
        write_table(cluster, spark.sql(query), f"table:{name}")
    finally:
        cluster.close()


def rows_of(spark, name):
    return sorted(map(tuple, spark.table(name).collect()), key=str)


@pytest.mark.newest
def test_a_table_outlives_the_process_that_wrote_it(tmp_path):
    """With no site, the metastore is a folder of the working directory."""
    light = ["--conf", f"spark.driver.extraJavaOptions={QUICK_JAVA}", "--engine", "spark"]
    first = run(*WALKRANK, "pagerank", edges := write_edges(tmp_path), "-o", "table:ranks", *light, cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    again = run(*WALKRANK, "pagerank", edges, "--warm-start", "table:ranks", *light, cwd=tmp_path, env=environment())
    assert "0 are new and 0 have gone" in again.stderr
    assert distance(scores_in(again.stdout), rank("pagerank", EDGES)[0]) < 1e-7


FORMATS = [
    pytest.param("", "(id bigint, score double, rank int) USING orc PARTITIONED BY (rank)", marks=hive, id="orc"),
    pytest.param("", "(score double, ID string) PARTITIONED BY (rank int) STORED AS orc", marks=hive, id="hive orc"),
    pytest.param("", "(id int, score double, rank int) STORED AS textfile", marks=hive, id="hive text"),
    pytest.param("", f"({COLUMNS}) USING parquet", marks=hive, id="parquet"),
    pytest.param("", f"({COLUMNS}) USING delta PARTITIONED BY (rank)", marks=pytest.mark.needs("delta"), id="delta"),
    pytest.param(
        "lake.db.", f"({COLUMNS}) USING iceberg PARTITIONED BY (rank)", marks=pytest.mark.needs("iceberg"), id="iceberg"
    ),
]


@hive
def test_a_table_is_known_under_all_its_names(spark, name, tmp_path):
    spark.sql(f"CREATE TABLE {name} USING parquet LOCATION '{tmp_path.as_uri()}' AS SELECT 1L id, 1D score, 2L rank")
    spark.sql(f"CREATE VIEW {name}_view AS SELECT id FROM {name}")
    for vertices in (f"table:default.{name}", f"table:{name}_view", spark.table(name).select("id"), tmp_path):
        with pytest.raises(InputError, match="would replace `vertices`"):
            rank("pagerank", SMALL, vertices=vertices, output=f"table:{name}")
    with pytest.raises(InputError, match="falls among the files of the input"):
        rank("pagerank", f"table:{name}", src="id", dst="rank", output=tmp_path / "ranks.parquet")
    assert rows_of(spark, name) == [(1, 1.0, 2)]


@pytest.mark.parametrize(("catalog", "layout"), FORMATS)
def test_the_rows_are_replaced_and_the_table_stays(spark, name, tmp_path, catalog, layout):
    name, location = catalog + name, "" if catalog else f"LOCATION '{tmp_path.as_uri()}'"
    spark.sql(f"CREATE TABLE {name} {layout} {location} TBLPROPERTIES ('team' = 'search')")
    write(spark, "SELECT * FROM VALUES (1, 0.5D, 1), (7, 0.5D, 9) AS t(id, score, rank)", name)
    before, earlier = definition(spark, name), rows_of(spark, name)

    failing = "SELECT id, CAST(raise_error('no') AS double) AS score, 1 AS rank FROM range(0, 1, 1, 1)"
    with pytest.raises(WalkrankError, match="could not write"):
        write(spark, failing, name)
    assert (rows_of(spark, name), len(earlier)) == (earlier, 2)

    scores, summary = rank("pagerank", SMALL, output=f"table:{name}", warm_start=f"table:{name}")
    assert scores_from(spark.sql(f"SELECT CAST(id AS int) AS id, score FROM {name}").collect()) == scores
    assert (definition(spark, name), before[1], summary["notices"]) == (before, "search", [])
    if "delta" in layout or "iceberg" in layout:
        versions = f"SELECT snapshot_id FROM {name}.history ORDER BY made_current_at"
        version = spark.sql(versions).first()[0] if catalog else 1
        assert sorted(map(tuple, spark.sql(f"SELECT * FROM {name} VERSION AS OF {version}").collect())) == earlier
    else:
        assert list(tmp_path.glob("rank=9/[!._]*")) == []


@hive
def test_the_values_of_partitions_stay_text(spark, name):
    spark.sql(f"CREATE TABLE {name} (id int) PARTITIONED BY (site string) STORED AS parquet")
    odd = "concat('a', chr(39), ') -- $', '{env:HOME} /=', chr(92))"
    write(spark, f"SELECT * FROM VALUES (1, {odd}), (2, NULL), (3, 'kept') AS t(id, site)", name)
    assert len(rows_of(spark, name)) == 3
    write(spark, "SELECT * FROM VALUES (4, 'kept'), (5, '') AS t(id, site)", name)
    assert rows_of(spark, name) == [(4, "kept"), (5, None)]
    write(spark, "SELECT 6 AS id, 'kept' AS site", name)
    assert rows_of(spark, name) == [(6, "kept")]


@hive
@pytest.mark.parametrize(
    ("columns", "row", "cause"),
    [
        ("id bigint, score double, rank int, day int", "1, 1, 1, 1", "the result has no column 'day'"),
        ("id bigint, score float, rank int", "1, 1, 1", "as float its value 0.1 would change"),
        ("id tinyint, score double, rank int", "1, 1, 1", "as tinyint its value 300 would change"),
        ("id bigint, score string, rank int", "1, '1', 1", "the result's 'score' is double"),
    ],
)
def test_a_table_that_does_not_fit_is_left_alone(spark, name, columns, row, cause):
    spark.sql(f"CREATE TABLE {name} ({columns}) USING parquet")
    spark.sql(f"INSERT INTO {name} VALUES ({row})")
    with pytest.raises(InputError, match=cause):
        write(spark, "SELECT 300L AS id, 0.1D AS score, 1L AS rank", name)
    assert len(rows_of(spark, name)) == 1


@hive
def test_a_table_is_checked_before_the_run(spark, name):
    spark.sql(f"CREATE TABLE {name} (id bigint, pagerank double) USING parquet")
    spark.sql(f"CREATE VIEW {name}_view AS SELECT * FROM {name}")
    for output, cause in {name: "no column 'score'", f"{name}_view": "is a view", "nowhere.t": "no database"}.items():
        with pytest.raises(InputError, match=cause):
            walkrank_spark.pagerank("table:not_even_opened", output=f"table:{output}")


@hive
def test_a_warm_start_from_the_output_survives_a_write_that_was_cut_off(spark, name, monkeypatch):
    """Spark has by then deleted the rows of a table that has neither partitions nor transactions."""
    from pyspark.errors import PySparkException
    from pyspark.sql import DataFrameWriter

    rank("pagerank", SMALL, output=f"table:{name}")

    def lose_an_executor(writer, table_name, overwrite):
        monkeypatch.undo()
        spark.sql(f"INSERT OVERWRITE {table_name} SELECT 1, 1, 1 WHERE false")
        raise PySparkException("ExecutorLostFailure")

    monkeypatch.setattr(DataFrameWriter, "insertInto", lose_an_executor)
    with walkrank_spark.pagerank(table(EDGES), output=f"table:{name}", warm_start=f"table:{name}") as result:
        assert "lost an executor" in result.notices[0]
    assert distance(scores_from(spark.table(name).collect()), rank("pagerank", EDGES)[0]) < 1e-12


@pytest.mark.parametrize("format", [pytest.param(each, marks=pytest.mark.needs(each)) for each in ("delta", "iceberg")])
def test_deleted_rows_are_no_edges(spark, name, format):
    name = f"lake.db.{name}" if format == "iceberg" else name
    spark.sql(f"CREATE TABLE {name} (src bigint, dst bigint) USING {format}")
    spark.sql(f"INSERT INTO {name} VALUES {', '.join(map(str, [*SMALL, (1, 9)]))}")
    spark.sql(f"DELETE FROM {name} WHERE dst = 9")
    location = dict(definition(spark, name)[0])["Location"].rstrip("/")
    folder = location.removeprefix("file:").removeprefix("//")
    # A scheme that only Spark reaches.
    spark._jsc.hadoopConfiguration().set(
        f"fs.viewfs.mounttable.{format}.link./{folder.split('/')[1]}", "file:///" + folder.split("/")[1]
    )
    expected = rank("pagerank", SMALL)[0]
    for place, options in [
        (f"table:{name}", {}),
        (f"viewfs://{format}{folder}", {}),
        (folder, {"format": f"spark:{format}"}),
    ]:
        assert distance(rank("pagerank", place, **options)[0], expected) < 1e-12
    if format == "delta":
        assert distance(rank("pagerank", folder, engine="local")[0], expected) < 1e-12
    else:
        with pytest.raises(InputError, match='format="spark:iceberg"'):
            rank("pagerank", folder)


@pytest.mark.needs("delta")
def test_a_delta_table_at_a_uri_is_made_and_replaced(spark, metastore, tmp_path):
    spark._jsc.hadoopConfiguration().set("fs.viewfs.mounttable.outputs.link./lake", tmp_path.as_uri())
    place, once = "viewfs://outputs/lake/ranks", {"iterations": 1, "engine": "spark-sql"}
    first, _ = rank("pagerank", [(7, 8)], output=place, output_format="delta", **once)
    second, _ = rank("pagerank", SMALL, output=place, output_format="delta", **once)
    with pytest.raises(InputError, match="it has no column 'side'"):
        rank("pagerank", SMALL, bipartite=True, output=place, output_format="delta", **once)
    assert scores_from(spark.read.format("delta").load(place).collect()) == second
    assert scores_from(spark.read.format("delta").option("versionAsOf", 0).load(place).collect()) == first
