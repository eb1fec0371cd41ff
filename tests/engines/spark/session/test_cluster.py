"""What a run does to the Spark session that it shares."""

import gc
import statistics
import tempfile
from pathlib import Path

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, after_pass, interrupt, wait_until
from tests.support import distance, rank, scores_of, table
from walkrank_spark import InputError, NotConverged, WalkrankError
from walkrank_spark.journal import Journal


@pytest.fixture
def context(spark):
    return spark.sparkContext


def cached(context):
    return dict(context._jsc.getPersistentRDDs())


def lose_cache(context, sparing):
    """What the loss of the only executor does."""
    for number in cached(context).keys() - sparing:
        context._jsc.sc().unpersistRDD(number, True)


def open_cluster(spark, **options):
    from walkrank_spark.engines.spark.session.cluster import Cluster

    return Cluster(spark, Journal(), **options)


def test_scratch_files_keep_partitions_order_and_names(spark, tmp_path):
    cluster = open_cluster(spark, scratch_place=str(tmp_path))
    frame = spark.range(0, 50, 1, 5).where("id NOT BETWEEN 10 AND 19").selectExpr("-id AS `a, b`", "id AS position")
    kept = cluster.materialize(frame)
    assert (
        kept.frame.selectExpr("*", "spark_partition_id()").collect()
        == frame.selectExpr("*", "spark_partition_id()").collect()
    )
    assert kept.frame.columns == frame.columns
    del kept
    empty = cluster.materialize(spark.range(0))
    assert empty.frame.count() == 0
    assert len(list(tmp_path.glob("*/*"))) == 1
    cluster.close()
    assert list(tmp_path.iterdir()) == []


def test_rows_last_as_long_as_a_handle_that_derives_from_theirs(spark, context):
    before, cluster = set(cached(context)), open_cluster(spark)
    parent = cluster.materialize(spark.range(5))
    (rows,) = cached(context).keys() - before
    child = parent.derive(parent.frame.where("id > 2"))
    del parent
    cluster.materialize(spark.range(1))
    assert child.frame.count() == 2
    frame = child.frame
    del child
    cluster.materialize(spark.range(1))
    assert rows not in cached(context) and frame.columns == ["id"]
    cluster.close()


@pytest.mark.parametrize("partitions", [1, 2, 7])
def test_each_key_lands_in_its_partition_and_finding_them_takes_no_job(spark, context, partitions, monkeypatch):
    from pyspark.sql import functions as F

    from walkrank_spark.engines.spark.session import partitioning

    monkeypatch.setattr(partitioning, "_keys", {1: [0]})
    scheduler = context._jsc.sc().taskScheduler()
    before = scheduler.newTaskId()
    keys = partitioning.partition_keys(spark, partitions)
    assert scheduler.newTaskId() == before + 1
    rows = spark.range(partitions).repartition(partitions, F.get(keys, F.col("id").cast("int")))
    assert rows.selectExpr("spark_partition_id() = id").distinct().collect() == [(True,)]


@pytest.mark.slow
def test_with_scratch_nothing_is_cached_and_nothing_stays(context, spark_engine, tmp_path):
    before, during = cached(context).keys(), []
    options = {"engine": spark_engine, "scratch": tmp_path, "partitions": 3, "iterations": 2}
    with (
        after_pass(2, lambda: during.extend(cached(context))),
        walkrank_spark.powerwalk(table(EDGES), **options) as result,
    ):
        scores = scores_of(result)
        assert [row["rank"] for row in result.table.collect()] == list(range(1, len(scores) + 1))
    assert distance(scores, rank("powerwalk", EDGES, iterations=2)[0]) < 1e-14
    assert set(during) <= before
    assert list(tmp_path.iterdir()) == []


def test_two_runs_that_persist_the_same_plan_do_not_share_it(spark, context):
    from walkrank_spark.engines.spark.session.materializing import FrameHandle

    first, second = open_cluster(spark), open_cluster(spark)
    kept = [cluster.persist(FrameHandle(spark.range(7))) for cluster in (first, second)]
    first.close()
    assert "InMemoryRelation" in kept[1].frame._jdf.queryExecution().withCachedData().toString()
    second.close()


def test_jobs_are_named_and_the_callers_name_comes_back(context):
    context.setJobGroup("named", "the caller's")
    try:
        walkrank_spark.pagerank(table(EDGES), engine="spark-sql", iterations=2, quiet=True).release()
        assert context.getLocalProperty("spark.job.description") == "the caller's"
        assert list(context.getJobTags()) == []
    finally:
        context._jsc.clearJobGroup()
    context._jsc.sc().listenerBus().waitUntilEmpty()
    store = context._jsc.sc().statusStore()
    names = {store.job(job).description().get() for job in context.statusTracker().getJobIdsForGroup("named")}
    assert {name.partition(": change")[0] for name in names} == {
        f"walkrank pagerank: {stage}"
        for stage in ("load", "solve", "solve, after pass 1", "solve, after pass 2", "write")
    }


@pytest.mark.parametrize("resumes", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_lost_cache_costs_only_time(context, tmp_path, resumes):
    before = cached(context).keys()
    options = {"engine": "spark", "partitions": 2, "iterations": 3, "checkpoint": tmp_path if resumes else None}
    with after_pass(2, lambda: lose_cache(context, before)), walkrank_spark.pagerank(table(EDGES), **options) as result:
        assert distance(scores_of(result), rank("pagerank", EDGES, iterations=3)[0]) < 1e-14
    assert result.resumed_from == 2 * resumes
    assert "lost an executor" in result.notices[0]
    assert cached(context).keys() <= before


@pytest.mark.slow
def test_losses_without_end_are_an_error(context, monkeypatch):
    monkeypatch.setattr("walkrank_spark.runtime.retries.RESTARTS", 0)
    before = cached(context).keys()
    with after_pass(1, lambda: lose_cache(context, before)), pytest.raises(WalkrankError, match="lost executors"):
        walkrank_spark.pagerank(table(EDGES), engine="spark-sql", iterations=3)


@pytest.mark.slow
def test_a_hundred_runs_leave_nothing_behind(spark, context, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    edges = spark.range(9).selectExpr("id AS src", "id * id % 7 AS dst")

    def unknown_vertex(engine):
        with pytest.raises(InputError):
            rank("pagerank", edges, engine=engine, personalize=99)

    def negative_weight(engine):
        with pytest.raises(InputError):
            rank("pagerank", edges.selectExpr("*", "-1 AS weight"), engine=engine)

    def unconverged(engine):
        with pytest.raises(NotConverged) as caught:
            rank("pagerank", edges, engine=engine, max_iterations=1)
        caught.value.result.release()

    def success(engine):
        walkrank_spark.pagerank(edges, engine=engine, iterations=1, quiet=True).release()

    def state():
        views = spark.catalog.listTables()
        return cached(context).keys(), spark.conf.getAll if hasattr(spark.conf, "getAll") else None, views

    def jobs_of(number, run, engine):
        context.setJobGroup(f"run {number}", "")
        run(engine)
        context._jsc.sc().listenerBus().waitUntilEmpty()
        return len(context.statusTracker().getJobIdsForGroup(f"run {number}"))

    failures = [unknown_vertex, negative_weight, unconverged, lambda engine: interrupt(1, engine=engine)]
    runs = [(run, engine) for engine in ("spark", "spark-sql") for run in [success, *failures, *[negative_weight] * 5]]
    before = state()
    gc.disable()  # Releasing must not wait for the collector.
    try:
        jobs = [jobs_of(number, *runs[number % len(runs)]) for number in range(100)]
    finally:
        gc.enable()
        context._jsc.clearJobGroup()
    after = state()
    assert after[0] <= before[0]
    assert after[1:] == before[1:]
    assert list(Path(tmp_path).iterdir()) == []
    assert jobs == jobs[: len(runs)] * 5


@pytest.mark.slow
def test_the_300th_iteration_is_planned_like_the_10th(context, spark_engine, monkeypatch):
    """Counts stand in for time: the plan's size, the digits of its estimate, and the cached tables."""
    from walkrank_spark.engines.spark.session.cluster import Cluster

    materialize, sizes = Cluster.materialize, []

    def measured(self, frame, *arguments, **options):
        kept = materialize(self, frame, *arguments, **options)
        plan = frame._jdf.queryExecution().optimizedPlan()
        digits = len(str(plan.stats().sizeInBytes()))
        sizes.append((plan.toString().count("\n"), digits, context._jsc.getPersistentRDDs().size()))
        return kept

    monkeypatch.setattr(Cluster, "materialize", measured)
    scores, _ = rank("pagerank", EDGES, engine=spark_engine, iterations=300, partitions=1 + (spark_engine == "spark"))
    assert distance(scores, rank("pagerank", EDGES, iterations=300)[0]) < 1e-13
    early, late = (
        [statistics.median(column) for column in zip(*part, strict=True)] for part in (sizes[10:20], sizes[-20:-10])
    )
    assert len(sizes) > 300
    assert late[0] == early[0]
    assert late[1] <= early[1] + 3
    assert late[2] <= early[2]


def test_a_warm_start_from_a_result_on_spark_stays_there(spark, spark_engine, monkeypatch):
    options = {"damping": 0.3, "tol": 1e-3, "quiet": True}
    with walkrank_spark.pagerank(table(EDGES), engine=spark_engine, **options) as earlier:
        assert rank("pagerank", EDGES, warm_start=earlier, damping=0.3, tol=1e-3)[1]["iterations"] == 1
        with monkeypatch.context() as patch:
            patch.setattr("walkrank_spark.io.formats.spark.spark_tables.collected", None)
            patch.setattr(earlier._rows, "batches", None)
            with walkrank_spark.pagerank(table(EDGES), engine=spark_engine, warm_start=earlier, **options) as later:
                assert later.iterations == 1 < earlier.iterations


def test_a_dropped_result_frees_all_but_the_table_that_was_taken(spark, context, spark_engine):
    def held():
        gc.collect()
        return len(cached(context).keys() - before)

    before, options = set(cached(context)), {"engine": spark_engine, "iterations": 2, "quiet": True}
    result = walkrank_spark.pagerank(table(EDGES), **options)
    assert held() > 0
    # Java's collector would free them in the end, and hide a failure.
    pinned = cached(context)
    del result
    wait_until(lambda: held() == 0)

    result = walkrank_spark.pagerank(table(EDGES), top=5, **options)
    derived, pinned = result.table.select("rank"), cached(context)
    assert held() > 1
    del result
    wait_until(lambda: held() == 1)
    assert [row.rank for row in derived.collect()] == [1, 2, 3, 4, 5]
    del pinned
    lose_cache(context, before)
