"""How the Spark engines treat the caller's session, and the shape of their work."""

import logging
import re

import numpy as np
import pytest

import walkrank_spark
from tests import reference
from tests.support import distance, random_edges, rank, scores_of, table
from walkrank_spark import InputError
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import Repeats
from walkrank_spark.runtime.spark_journal import SparkJournal

SEVEN = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 7), (7, 3)]


def cached(spark):
    return set(spark.sparkContext._jsc.getPersistentRDDs())


def test_a_dataframe_in_gives_one_out_and_leaves_the_session_as_it_was(spark, spark_engine):
    edges = spark.createDataFrame(SEVEN, "src int, dst int").cache()
    restart = spark.createDataFrame([(1, 1.0), (4, 3.0)], "id int, weight double")
    edges.count()
    settings, caches = spark.sql("SET").collect(), cached(spark)

    engine = "auto" if spark_engine == "spark" else spark_engine
    with walkrank_spark.pagerank(edges, personalization=restart, engine=engine) as result:
        assert result.engine == spark_engine
        assert result.table.sparkSession is edges.sparkSession
        assert result.table.dtypes == [("id", "int"), ("score", "double"), ("rank", "bigint")]
        scores = {row.id: row.score for row in result.table.collect()}
    with pytest.raises(InputError):
        walkrank_spark.pagerank(edges, personalize=99, engine=engine)

    assert distance(scores, reference.pagerank(SEVEN, personalization={1: 1, 4: 3})) < 1e-7
    assert spark.sql("SET").collect() == settings
    assert edges.is_cached and caches >= cached(spark) and edges.storageLevel.useMemory
    edges.unpersist()


def test_the_table_for_large_aggregates_is_only_borrowed(spark):
    from walkrank_spark.engines.spark.session.cluster import Cluster

    settings = spark.sql("SET").collect()
    for groups, bits in ((1 << 16, "16"), (100_000, "17"), (10**10, "20")):
        with Cluster(spark, Journal()).sql_settings(2, groups):
            assert spark.conf.get("spark.sql.codegen.aggregate.fastHashMap.capacityBit") == bits
    assert spark.sql("SET").collect() == settings


def tasks_of(spark, **options):
    scheduler = spark.sparkContext._jsc.sc().taskScheduler()
    before = scheduler.newTaskId()
    summary = rank("pagerank", SEVEN, **options)[1]
    return scheduler.newTaskId() - before, summary


@pytest.mark.parametrize("plan", [{"engine": "spark-sql"}, {"engine": "spark", "partitions": 2}])
def test_a_small_graph_runs_a_handful_of_tasks_in_an_iteration(spark, plan):
    (few, _), (more, summary) = (tasks_of(spark, iterations=count, **plan) for count in (1, 5))
    assert 1 <= (more - few) / 4 <= 4
    assert (summary["plan"], summary["partitions"]) == ("partitioned", plan.get("partitions", 1))


def test_a_graph_that_fits_one_executor_takes_no_task_for_a_pass(spark):
    (few, _), (more, summary) = (tasks_of(spark, engine="spark", iterations=count) for count in (1, 200))
    assert more == few
    assert (summary["plan"], summary["partitions"], summary["iterations"]) == ("single-task", 1, 200)


@pytest.fixture
def hubs():
    """A third of the edges point to vertex 0, and vertex 1 points to as many."""
    leaves = range(2, 9000)
    spokes = [*((leaf, 0, 1.0 + leaf % 3) for leaf in leaves), *((1, leaf, 0.5) for leaf in leaves)]
    return [*spokes, (0, 1, 1.0), *random_edges(0, 9000, 9000, weights=(0, 2))]


@pytest.mark.slow
@pytest.mark.parametrize("reverse", [False, True])
def test_a_split_hub_gives_the_same_scores(spark, hubs, reverse):
    named = [(f"v{src}", f"v{dst}", weight) for src, dst, weight in hubs]
    options = {"iterations": 2, "beta": 40, "reverse": reverse}
    expected, _ = rank("powerwalk", named, **options)
    # The driver packs what it reads itself, so the other case is given rows.
    source = spark.createDataFrame(table(named).to_pandas()) if reverse else table(named)
    with walkrank_spark.powerwalk(source, engine="spark", partitions=4, **options) as result:
        assert distance(scores_of(result), expected) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("command", ["pagerank", "powerwalk"])
def test_a_salted_hub_gives_the_same_scores(spark, hubs, command):
    # The hub's name is no SQL, and its edges come twice.
    named = [("it's \\" if src == 1 else f"v{src}", f"v{dst}", weight) for src, dst, weight in hubs + hubs[9000:9100]]
    scores, summary = rank(command, named, engine="spark-sql", partitions=4, iterations=2, repeats="once")
    expected, local = rank(command, named, iterations=2, repeats="once")
    assert summary["edges"] == local["edges"]
    assert distance(scores, expected) < 1e-12


def test_a_step_of_closing_that_fails_skips_no_other_and_only_sparks_errors_are_passed_over(spark):
    from walkrank_spark.engines.spark.session.cluster import Cluster

    before, cluster, taken = cached(spark), Cluster(spark, Journal()), []
    frames, scratch = [cluster.materialize(spark.range(size)) for size in (1, 2, 3)], cluster.scratch
    first, free = next(iter(cluster._frees.items()))
    cluster._frees[first] = lambda: (free(), spark.sql("nonsense"))
    cluster.on_close += [lambda: taken.append(1), lambda: frames.misspelt, lambda: spark.sql("nonsense")]
    with pytest.raises(AttributeError, match="misspelt"):
        cluster.close()
    assert (taken, cached(spark) - before, scratch.exists()) == ([1], set(), False)


def test_a_long_stage_reports_its_tasks(spark, caplog, monkeypatch):
    from walkrank_spark.engines.spark.session.job_tags import JobTags

    monkeypatch.setattr("walkrank_spark.runtime.spark_journal.SILENT_SECONDS", 0)
    journal = SparkJournal()
    with caplog.at_level(logging.INFO, "walkrank"):
        journal.follow(JobTags(spark, "pagerank"))
        with journal.timing("load"):
            for _ in range(3):
                spark.range(1).collect()
            # Java sends its counts on a thread of its own, so a busy machine may need another job.
            for _ in range(20):
                if any(0 < record.done < 1 for record in caplog.records):
                    break
                spark.range(0, 8, 1, 8).selectExpr("reflect('java.lang.Thread', 'sleep', 300L)").collect()
        journal.stop_naming()
    assert any(re.fullmatch("load: [1-7] of 8 tasks in this stage", message) for message in caplog.messages)


def test_a_hub_leaves_no_partition_of_edges_with_twice_the_median(spark, hubs):
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.engines.spark.sql.engine import SqlEngine

    engine = SqlEngine(Cluster(spark, Journal(), partitions=6))
    graph = engine.load(open_edges(table(hubs), EdgeOptions(), Journal(), signed=False), Repeats.SUM)
    sizes = [
        row["count"]
        for row in graph.relations.edges.frame.selectExpr("spark_partition_id() AS at").groupBy("at").count().collect()
    ]
    engine.close()
    assert len(sizes) == 6 and max(sizes) < 1.4 * np.median(sizes)


def test_a_hub_leaves_no_block_with_twice_the_median(spark, hubs):
    from walkrank_spark.engines.spark.blocks.engine import BlockEngine
    from walkrank_spark.engines.spark.session.cluster import Cluster
    from walkrank_spark.engines.spark.shuffle.records import Report
    from walkrank_spark.engines.spark.shuffle.runner import partition_id

    engine = BlockEngine(Cluster(spark, Journal(), partitions=6))
    graph = engine.load(open_edges(table(hubs), EdgeOptions(), Journal(), signed=False), Repeats.SUM)
    sent, _ = graph.shuffle.run(lambda _: ())
    partitions = graph.shuffle.reports(lambda _: [Report(partition_id())], sent)
    engine.close()
    sizes = [each.edges for each in graph.blocks.counts]
    assert graph.blocks.has_hubs
    assert max(sizes) < 1.2 * np.median(sizes)
    assert partitions == list(range(6))
