"""What only Spark has: its own inputs, and jobs to count."""

import datetime as dt
import itertools

import pytest

from tests.contract.grouped import check, graphs, rankings, run, sided, stacked, stepped
from tests.contract.test_uris import store  # noqa: F401

pytestmark = pytest.mark.slow


def test_every_key_at_once_from_dataframes(spark):
    day = dt.date(2026, 12, 21)
    groups = graphs([(None, True), (day, False), (day, True)])
    topics = {9: {("dst", 0): 1}, 10: {("src", 0): 1, ("dst", 1): 3}}
    sets = {(*name, topic): own for name in groups for topic, own in topics.items() if name[0] or topic == 9}

    edges = [(*name, *edge) for name, rows in groups.items() for edge in rows]
    seeds = [(*name, *vertex, weight) for name, own in sets.items() for vertex, weight in own.items()]
    table, summary = run(
        "pagerank",
        spark.createDataFrame(edges, "day date, `is.paid` boolean, src int, dst int, weight double"),
        group_by=["day", "is.paid"],
        bipartite=True,
        vertices=spark.createDataFrame([(77, "src", "lonely")], "id int, side string, label string"),
        personalization=spark.createDataFrame(
            seeds, "day date, `is.paid` boolean, topic int, side string, id int, weight int"
        ),
        personalization_by="topic",
        iterations=2,
        partitions=1,
    )
    graph = {"vertices": [("src", 77)], "undirected": True}
    check(
        (table, summary),
        {name: stepped(sided(groups[name[:2]]), 2, personalization=own, **graph) for name, own in sets.items()},
        1e-13,
    )
    assert table.column_names == ["day", "is.paid", "topic", "id", "score", "rank", "side", "label"]
    assert table["label"].to_pylist().count("lonely") == len(sets)


def test_groups_in_the_partition_keys_of_a_uri(store):  # noqa: F811
    star = [(leaf, 0, 1.0) for leaf in range(1, 300)]  # Its hub is split among the blocks.
    groups = graphs([None, 9]) | {10: star}
    seeds = {None: {0: 1}, 9: {1: 1}, 10: {0: 1, 5: 2}}
    for name, rows in groups.items():
        key = f"year={'__HIVE_DEFAULT_PARTITION__' if name is None else name}"
        for folder, lines in (
            ("edges", [("src", "dst", "weight"), *rows]),
            ("seeds", [("id", "weight"), *seeds[name].items()]),
        ):
            store.put({f"{folder}/{key}/part.csv": "".join(",".join(map(str, line)) + "\n" for line in lines).encode()})

    options = {"personalization": f"{store.uri}/seeds", "bottom": 1000, "iterations": 2, "partitions": 3}
    table, _ = run("pagerank", f"{store.uri}/edges", group_by="year", **options)
    expected = {name: stepped(groups[name], 2, personalization=seeds[name]) for name in reversed(groups)}
    check((table.take(list(reversed(range(len(table))))), None), expected, 1e-13)


def test_jobs_do_not_grow_with_the_groups(spark, spark_engine):
    context, serial = spark.sparkContext, itertools.count()

    def jobs(count, iterations, **options):
        edges = stacked({name: [(0, 1), (1, 2), (name % 3, 0)] for name in range(count)})
        context.setJobGroup(name := f"{spark_engine} groups {next(serial)}", "")
        try:
            table, _ = run("pagerank", edges, engine=spark_engine, partitions=2, iterations=iterations, **options)
        finally:
            context._jsc.clearJobGroup()
        assert len(rankings(table)) == count
        context._jsc.sc().listenerBus().waitUntilEmpty()
        return len(context.statusTracker().getJobIdsForGroup(name))

    plain, few, many = jobs(1, 1, unweighted=True), jobs(2, 1, group_by="team"), jobs(300, 3, group_by="team")
    assert many == few + 2, "A pass is one job, as it is for one ranking."
    assert few - plain <= {"spark": 11, "spark-sql": 6}[spark_engine], "Those that load and rank the groups."
