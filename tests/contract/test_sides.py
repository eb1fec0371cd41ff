"""`--bipartite` and `--bottom`."""

import pyarrow as pa
import pytest

from tests import reference
from tests.contract.grouped import check, each, graphs, rankings, run, sided, stacked, stepped
from tests.support import random_edges, table
from walkrank_spark import InputError

EDGES = random_edges(1, 12, 25, (1, 3))


@pytest.mark.parametrize(("command", "options"), [("pagerank", {"damping": 0.3}), ("powerwalk", {"beta": 2})])
def test_the_two_columns_are_separate_sets_of_ids(anywhere, command, options):
    outcome = run(command, table(EDGES), bipartite=True, **options, **anywhere)
    check(outcome, {(): getattr(reference, command)(sided(EDGES), undirected=True, **options)})
    assert outcome[0].column_names == ["id", "score", "rank", "side"]


def test_sides_within_groups(anywhere):
    groups = graphs("ab")
    seeds, vertices = pa.table({"id": [1], "side": ["dst"]}), pa.table({"id": [77], "side": ["src"]})
    options = {"personalization": seeds, "vertices": vertices, "iterations": 2}
    outcome = run("pagerank", stacked(groups), group_by="team", bipartite=True, **options, **anywhere)
    options = {"personalization": {("dst", 1): 1}, "vertices": [("src", 77)], "undirected": True}
    check(outcome, each(stepped, {name: sided(edges) for name, edges in groups.items()}, steps=2, **options), 1e-13)


def test_ids_without_a_side_are_on_the_side_that_has_more(anywhere):
    edges = [("ann", "tea"), ("bob", "tea"), ("bob", "jam"), ("tea", "jam")]
    outcome = run("pagerank", table(edges), bipartite=True, personalize=["tea", "jam"], iterations=2, **anywhere)
    seeds = {("dst", "tea"): 1, ("dst", "jam"): 1}
    check(outcome, {(): stepped(sided(edges), 2, personalization=seeds, undirected=True)}, 1e-13)
    assert "taken to be on the side dst" in " ".join(outcome[1]["notices"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vertices": [1]}, "does not say which side"),
        ({"vertices": pa.table({"id": [1], "side": ["left"]})}, "whose side is 'left'"),
        ({"personalize": [99]}, "'99' is not a vertex of the side src"),
        ({"top": 1, "bottom": 1}, "bottom"),
    ],
)
def test_what_is_refused(anywhere, options, message):
    with pytest.raises(InputError, match=message):
        run("pagerank", table(EDGES), bipartite=True, **options, **anywhere)


@pytest.mark.parametrize("count", [3, 1000])
def test_the_bottom_has_the_lowest_first_with_true_ranks(anywhere, count):
    whole, _ = run("pagerank", table(EDGES), iterations=2, **anywhere)
    bottom, _ = run("pagerank", table(EDGES), iterations=2, bottom=count, **anywhere)
    assert bottom.to_pylist() == whole.to_pylist()[::-1][:count]


def test_walks_on_two_sides(anywhere):
    options = {"bipartite": True, "walks": 2000, "damping": 0.3}
    whole, _ = run("montecarlo", table(EDGES), **options)
    expected = reference.pagerank(sided(EDGES), 0.3, undirected=True)
    check((whole, None), {(): expected}, 0.02)
    assert all(abs(row["score"] - expected[key]) < 5 * row["stderr"] for key, row in rankings(whole)[()].items())
    if anywhere["engine"] != "spark-sql":
        bottom, _ = run("montecarlo", table(EDGES), bottom=3, **options, **anywhere)
        assert bottom.to_pylist() == [pytest.approx(row) for row in whole.to_pylist()[:-4:-1]]
