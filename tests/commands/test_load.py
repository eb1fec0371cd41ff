"""A loaded graph gives what its edges give, without them."""

import gc
import uuid
import weakref
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

import walkrank_spark as wr
from tests import reference
from tests.support import distance, random_edges, rank, table
from walkrank_spark import InputError, WalkrankError

EDGES = random_edges(1, 14, 40, (0.5, 3))
RATINGS = [(f"u{user}", item, float(1 + (user * item) % 5)) for user in range(6) for item in range(5) if user != item]
SEEDS = pa.table({"topic": ["b", "a", "b"], "id": [1, 2, 3]})
CALLS = {
    "pagerank": {"personalize": [1, 2], "tol": 1e-13},
    "powerwalk": {"tol": 1e-13},
    "montecarlo": {"walks": 5},
    "related": {"query": [1]},
    "simrank": {"query": [1]},
    "densest": {},
    "explain": {"query": [1], "tol": 1e-13},
    "verify": {"scores": {1: 1.0}, "allow_unconverged": True},
    "spectrum": {},
}
SHAPES = [
    {},
    {"unweighted": True},
    {"undirected": True, "repeats": "once"},
    {"reverse": True, "no_self_loops": True, "where": ["weight > 1"], "vertices": pa.table({"id": [99], "n": ["x"]})},
]


def same(command, graph, edges, shape, within=1e-11, **options):
    """The result for the loaded graph, once it has proved equal to the one for the edges."""
    ours = getattr(wr, command)(graph, quiet=True, **options)
    with getattr(wr, command)(edges, quiet=True, **shape | options) as theirs:
        # Scores that are equal but for rounding may come in either order.
        found, expected = (each.to_pandas().drop(columns="rank", errors="ignore") for each in (ours, theirs))
        keys = [name for name in expected if expected[name].dtype.kind != "f"] or list(expected)
        found, expected = (each.sort_values(keys, ignore_index=True) for each in (found, expected))
        pd.testing.assert_frame_equal(found, expected, rtol=0, atol=within)
        shared = ("vertices", "edges", "filtered_rows", "parameters")
        assert [ours.summary[name] for name in shared] == [theirs.summary[name] for name in shared]
    return ours


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: "-".join(shape))
def test_every_command_takes_it_and_reads_nothing_again(shape, tmp_path):
    pyarrow.csv.write_csv(table(EDGES), path := tmp_path / "edges.csv")
    with wr.load(path, quiet=True, **shape) as graph:
        path.unlink()
        for command, options in CALLS.items():
            same(command, graph, table(EDGES), shape, **options)
        many = {"personalization": SEEDS, "personalization_by": "topic", "tol": 1e-13}
        same("pagerank", graph, table(EDGES), shape, **many)
        same("pagerank", graph, table(EDGES), shape, checkpoint=tmp_path / "state", **many)
        wr.prepare(graph, output=tmp_path / "stored", quiet=True)
        assert distance(rank("pagerank", tmp_path / "stored")[0], rank("pagerank", graph)[0]) == 0


def test_groups_and_sides_are_loaded_with_it():
    edges = table(EDGES).append_column("team", pa.array(["x", "y/z"] * 20))
    seeds = {"personalization": SEEDS, "personalization_by": "topic", "skip_unknown_ids": True, "tol": 1e-13}
    for shape in ({"group_by": "team"}, {"bipartite": True}, {"group_by": "team", "bipartite": True}):
        with wr.load(edges, quiet=True, **shape) as graph:
            same("powerwalk", graph, edges, shape)
            same("pagerank", graph, edges, shape, **seeds)
            with pytest.raises(InputError, match=f"loaded with {next(iter(shape))}, which this command does not take"):
                wr.related(graph)


@pytest.mark.parametrize("shape", [{}, {"bipartite": True}])
def test_two_sets_of_ids(shape):
    with wr.load(table(RATINGS), quiet=True, **shape) as graph:
        same("simrank", graph, table(RATINGS), {}, bipartite=True)
        ours, theirs = (wr.factorize(each, factors=2, quiet=True) for each in (graph, table(RATINGS)))
    assert ours.train_rmse == theirs.train_rmse
    assert wr.recommend(ours, quiet=True).to_arrow() == wr.recommend(theirs, quiet=True).to_arrow()


def test_ids_keep_their_type():
    a, b, c = (uuid.UUID(int=each) for each in range(3))
    with wr.load(pd.DataFrame({"src": [a, b, c], "dst": [b, c, b]}), quiet=True) as graph:
        assert list(wr.pagerank(graph, personalize=a, quiet=True).table["id"]) == [b, c, a]


def test_threads_share_it():
    edges = random_edges(2, 60, 300, (0.5, 3))
    asked = [({vertex: 1.0, 59 - vertex: 2.0}, (0.5, 0.85, 0.95)[vertex % 3]) for vertex in range(24)]
    with wr.load(table(edges), vertices=range(60), quiet=True) as graph, ThreadPoolExecutor(6) as threads:
        answers = threads.map(lambda each: rank("pagerank", graph, personalization=each[0], damping=each[1]), asked * 4)
        for (seeds, damping), (scores, summary) in zip(asked * 4, answers, strict=True):
            expected = reference.pagerank(edges, damping, personalization=seeds, vertices=range(60))
            assert distance(scores, expected) <= summary["error_bound"] < 1e-6


@pytest.mark.parametrize(
    ("loaded", "command", "options", "message"),
    [
        ({}, "pagerank", {"undirected": True}, r"undirected.* loaded already\. Give it to load\(\)"),
        ({"where": ["src > 1"]}, "pagerank", {"where": ["src > 2"]}, "where.* loaded already"),
        ({}, "pagerank", {"group_by": "weight"}, "group_by.* loaded already"),
        ({}, "pagerank", {"engine": "spark"}, "loaded on local. For this call, load it with engine=.spark"),
        ({}, "pagerank", {"output": "hdfs://127.0.0.1:1/ranks.csv"}, "Load the graph with engine="),
        ({"unweighted": True}, "factorize", {}, "no weights to take as ratings"),
        ({"undirected": True}, "factorize", {}, "which end is the user"),
        ({}, "factorize", {}, "added up the ratings of repeated pairs"),
        ({}, "load", {}, "loaded already"),
    ],
)
def test_what_it_cannot_do_is_refused(loaded, command, options, message):
    with wr.load(table(EDGES), quiet=True, **loaded) as graph, pytest.raises(InputError, match=message):
        getattr(wr, command)(graph, **options)


def test_an_option_may_be_repeated_but_no_output_given():
    options = {"undirected": True, "where": ["src > 1"], "engine": "local"}
    assert rank("pagerank", wr.load(table(EDGES), **options), **options)[0] == rank("pagerank", EDGES, **options)[0]
    with pytest.raises(InputError, match="top"):
        wr.load(table(EDGES), top=3)


def test_negative_weights_are_for_the_power_walk():
    edges = [(1, 2, -2.0), (2, 1, 1.0)]
    with wr.load(table(edges)) as graph:
        assert distance(rank("powerwalk", graph, beta=2)[0], reference.powerwalk(edges, 2)) < 1e-7
        with pytest.raises(InputError, match="as low as -2"):
            wr.pagerank(graph)


def test_no_output_replaces_what_it_was_read_from(save):
    with wr.load(path := save("1,2\n", "edges.csv")) as graph, pytest.raises(InputError, match="replace the input"):
        wr.pagerank(graph, output=path)


def test_a_result_outlives_its_release():
    with wr.load(table(EDGES)) as graph:
        result = wr.pagerank(graph)
    assert len(result.table) == graph.vertices
    assert repr(graph) == f"<released graph: engine=local, vertices={result.vertices}, edges={result.edges}>"
    with pytest.raises(WalkrankError, match="released"):
        wr.pagerank(graph)


def test_a_release_lets_go_of_the_input():
    edges = table(EDGES).to_pandas()
    graph, watched = wr.load(edges), weakref.ref(edges)
    del edges
    graph.release()
    gc.collect()
    assert watched() is None


def cached(spark):
    return set(spark.sparkContext._jsc.getPersistentRDDs())


@pytest.mark.slow
def test_on_spark_it_is_built_once_and_leaves_nothing(spark, spark_engine, tmp_path):
    def jobs_for(source, **options):
        before = scheduler.numTotalJobs()
        wr.pagerank(source, iterations=2, quiet=True, **options).release()
        return scheduler.numTotalJobs() - before

    gc.collect()
    scheduler, caches = spark.sparkContext._jsc.sc().dagScheduler(), cached(spark)
    pyarrow.csv.write_csv(table(EDGES), path := tmp_path / "edges.csv")
    frame, engine = spark.read.csv(str(path), "src long, dst long, weight double", header=True), {"partitions": 2}
    engine["engine"], unloaded = spark_engine, jobs_for(frame, engine=spark_engine, **engine)
    with wr.load(frame, quiet=True, **engine) as graph:
        path.unlink()
        assert jobs_for(graph) < unloaded
        with ThreadPoolExecutor(2) as threads:
            options = [{"personalize": [1]}, {"personalization": SEEDS, "personalization_by": "topic"}]
            results = list(threads.map(lambda own: wr.pagerank(graph, iterations=2, quiet=True, **own), options))
        for command in ("related", "densest") if spark_engine == "spark" else ():
            same(command, graph, table(EDGES), {}, **CALLS[command]).release()
    for own, result in zip(options, results, strict=True):
        with result, wr.pagerank(table(EDGES), iterations=2, quiet=True, **own) as expected:
            assert (result.engine, result.vertices, result.edges) == (spark_engine, expected.vertices, expected.edges)
            pd.testing.assert_frame_equal(result.to_pandas(), expected.to_pandas(), atol=1e-13)
    assert cached(spark) <= caches


@pytest.mark.slow
def test_on_spark_a_model_outlives_a_graph_with_sides(spark):
    with wr.load(table(RATINGS), bipartite=True, engine="spark", quiet=True) as graph:
        same("simrank", graph, table(RATINGS), {}, bipartite=True, query=["u1"]).release()
        model = wr.factorize(graph, factors=2, epochs=1, quiet=True)
    with model, wr.recommend(model, query=["u1"], quiet=True) as recommended:
        assert recommended.to_pandas()[["query", "id"]].to_numpy().tolist() == [["u1", 1]]
