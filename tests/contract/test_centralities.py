"""`eigenvector`, `hits` and `katz`, held to the dense reference."""

import logging
import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import walkrank_spark
from tests import reference
from tests.contract.grouped import rankings, run, sided
from tests.contract.test_random_graphs import edges_with, shapes
from tests.support import distance, random_edges, rank, table
from walkrank_spark import InputError, NotConverged

COMMANDS = ("eigenvector", "hits", "katz")
GRAPH = random_edges(4, 30, 120, weights=(0.5, 3))
TRIANGLE, OTHER_TRIANGLE = list(permutations((0, 1, 2), 2)), list(permutations((3, 4, 5), 2))

weighted_edges = edges_with(st.integers(0, 40))
solvers = st.sampled_from(["auto", "auto", "power"])


def expected_columns(command, edges, **options):
    answer = getattr(reference, command)(edges, **options)
    return dict(zip(("score", "hub"), answer, strict=True)) if command == "hits" else {"score": answer}


def check(command, edges, within=1e-7, graph=None, **options):
    """`graph` has the options that the reference takes too. The summary comes back."""
    rows, summary = run(command, table(edges), **(graph or {}), **options)
    for name, expected in expected_columns(command, edges, **graph or {}).items():
        assert distance(dict(zip(rows["id"].to_pylist(), rows[name].to_pylist(), strict=True)), expected) < within
        assert min(rows[name].to_pylist()) >= 0
    assert rows["score"].to_pylist() == sorted(rows["score"].to_pylist(), reverse=True)
    return summary


def says_not_unique(summary):
    assert (summary["unique"] is False) == any("are not unique" in notice for notice in summary["notices"])
    return summary["unique"] is False


@pytest.mark.parametrize("command", COMMANDS)
def test_every_engine(command, everywhere):
    # Dense, so that few passes will do.
    edges = [(f"v{src}", f"v{dst}", weight) for src, dst, weight in random_edges(1, 6, 60, weights=(0, 3))]
    summary = check(command, edges, graph={"vertices": ["alone"]}, **everywhere)
    matrix = reference.weights(edges)[1]
    if command == "katz":
        assert summary["parameters"]["spectral_radius"] == pytest.approx(reference.spectral_radius(matrix))
    else:
        value = reference.spectral_radius(matrix @ matrix.T if command == "hits" else matrix)
        assert (summary["eigenvalue"], summary["unique"]) == (pytest.approx(value), True)
    assert summary["notices"] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_star_by_hand(command, local_or_spark):
    # It is periodic, and its radius is 2.
    star = [(0, leaf) for leaf in range(1, 5)]
    scores, _ = rank(command, star, undirected=True, engine=local_or_spark)
    ratio = {"eigenvector": 2, "hits": 1, "katz": (1 + 4 * 0.425) / (1 + 0.425)}[command]
    size = ratio + 4 if command == "hits" else math.hypot(ratio, 2)
    assert distance(scores, {0: ratio / size} | dict.fromkeys(range(1, 5), 1 / size)) < 1e-9


@pytest.mark.parametrize("command", ["eigenvector", "hits"])
def test_equal_components_share_the_lead(command, everywhere):
    assert says_not_unique(check(command, [*TRIANGLE, *OTHER_TRIANGLE], **everywhere))


@settings(max_examples=150)
@given(weighted_edges, shapes)
def test_eigenvector(edges, shape):
    matrix = reference.weights(edges, **shape)[1]
    assume(matrix.any())
    rows, summary = run("eigenvector", table(edges), tol=1e-12, **shape)
    scores, radius = rows.sort_by("id")["score"].to_numpy(), reference.spectral_radius(matrix)
    assert summary["eigenvalue"] == pytest.approx(radius, rel=1e-9)
    assert matrix @ scores == pytest.approx(radius * scores, abs=1e-9 * radius)
    assert (scores @ scores, scores.min() >= 0) == (pytest.approx(1), True)
    assert says_not_unique(summary) != reference.has_one_leading_eigenvector(matrix)
    if summary["unique"]:
        assert scores == pytest.approx(list(reference.eigenvector(edges, **shape).values()), abs=1e-7)


@settings(max_examples=150)
@given(weighted_edges, shapes)
def test_hits(edges, shape):
    values = [*np.linalg.svd(reference.weights(edges, **shape)[1], compute_uv=False), 0]
    assume(values[0] > 0 and not 1e-12 < 1 - values[1] / values[0] < 1e-5)
    summary = check("hits", edges, graph=shape, tol=1e-13)
    assert summary["eigenvalue"] == pytest.approx(values[0] ** 2)
    assert says_not_unique(summary) == (values[1] > values[0] * (1 - 1e-12))


@settings(max_examples=150)
@given(weighted_edges, shapes, solvers, st.sampled_from([None, 0.1, 0.97]), st.sampled_from([1e-3, 1e-8, 1e-13]))
def test_katz_is_within_its_bound(edges, shape, solver, share, tol):
    radius = reference.spectral_radius(reference.weights(edges, **shape)[1])
    attenuation = share and share / (radius or 1)
    scores, summary = rank("katz", edges, attenuation=attenuation, solver=solver, tol=tol, max_iterations=5000, **shape)
    used = summary["parameters"]["attenuation"]
    assert used == pytest.approx(attenuation or 0.85 / max(radius, 1), rel=1e-7)
    assume(summary["error_bound"] is not None or tol < 1e-9)
    expected = reference.katz(edges, used, **shape)
    assert scores == pytest.approx(expected, rel=summary["error_bound"] + 1e-14, abs=0)
    proven = list(scores)[: summary["proven_ranks"]]
    assert proven == sorted(expected, key=expected.get, reverse=True)[: len(proven)]


def test_katz_calls_its_bound_a_relative_one(caplog):
    with caplog.at_level(logging.INFO, "walkrank"):
        walkrank_spark.katz(table(GRAPH))
    assert "relative error of each score at most" in caplog.text


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("options", [{}, {"solver": "power"}, {"memory": "1G", "threads": 1}])
def test_a_graph_that_takes_many_passes(command, options):
    """A grid has a small gap, so the Krylov space is restarted."""
    cells = list(product(range(14), range(9)))
    grid = [(cells.index(a), cells.index(b)) for a, b in permutations(cells, 2) if math.dist(a, b) == 1]
    summary = check(command, [*grid, (0, 0), (40, 41)], 1e-6, tol=1e-11, max_iterations=20_000, **options)
    assert command == "katz" or summary["iterations"] > 30


@pytest.mark.parametrize("command", ["eigenvector", "katz"])
def test_a_cycle_at_the_head_of_a_long_chain(command):
    """The chain makes any number below its weight an eigenvalue but for rounding, and ARPACK finds such a one."""
    edges = [(0, 1, 1.0), (1, 0, 1.0), *((src, dst, 2.0) for src, dst in pairwise(range(1, 80)))]
    summary = check(command, edges, tol=1e-12)
    assert (summary["eigenvalue"] if command == "eigenvector" else summary["parameters"]["spectral_radius"]) == (
        pytest.approx(1)
    )


def test_of_two_equal_cycles_in_a_row_the_later_has_all(anywhere):
    summary = check("eigenvector", [(0, 1), (1, 0), (1, 2), (2, 3), (3, 2)], **anywhere)
    assert summary["unique"]


@pytest.mark.parametrize(("edges", "unique"), [([(0, 1), (1, 2)], True), ([(0, 1), (0, 2)], False)])
def test_without_a_cycle_only_dead_ends_have_an_eigenvector(edges, unique, anywhere):
    summary = check("eigenvector", edges, **anywhere)
    assert (summary["eigenvalue"], summary["unique"]) == (0, unique)
    assert "no cycle" in summary["notices"][0]


@pytest.mark.parametrize("command", ["eigenvector", "hits"])
def test_a_warm_start_hides_no_other_component(command, anywhere):
    heavier = [(*edge, 1.0) for edge in TRIANGLE] + [(*edge, 1.1) for edge in OTHER_TRIANGLE]
    check(command, heavier, warm_start={0: 1, 1: 1, 2: 1}, **anywhere)
    assert says_not_unique(rank(command, TRIANGLE + OTHER_TRIANGLE, warm_start={0: 1, 1: 1, 2: 1}, **anywhere)[1])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_warm_start_saves_passes(command):
    options = {"solver": "power"}
    scores, cold = rank(command, GRAPH, **options)
    assert check(command, GRAPH, 1e-6, warm_start=scores, **options)["iterations"] < cold["iterations"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_fixed_number_of_steps(command, anywhere):
    ids, matrix = reference.weights(GRAPH)
    x = np.ones(len(ids))
    for _ in range(3):
        x = {"eigenvector": matrix @ x + x, "hits": matrix @ matrix.T @ x, "katz": 0.01 * matrix @ x + 1}[command]
    expected = dict(zip(ids, x / np.linalg.norm(x, 1 if command == "hits" else 2), strict=True))
    options = {"attenuation": 0.01} if command == "katz" else {}
    assert distance(rank(command, GRAPH, iterations=3, **options, **anywhere)[0], expected) < 1e-13


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("unit", [1e300, 1e-300])
def test_weights_at_the_ends_of_the_range(command, unit, anywhere):
    scaled, attenuation = [(src, dst, weight * unit) for src, dst, weight in GRAPH], 0.1
    options = {"attenuation": attenuation / unit} if command == "katz" else {}
    expected = expected_columns(command, GRAPH, **{"attenuation": attenuation} if options else {})
    assert distance(rank(command, scaled, **options, **anywhere)[0], expected["score"]) < 1e-6


@pytest.mark.parametrize("command", COMMANDS)
def test_two_sides_and_the_bottom(command, anywhere):
    whole, _ = run(command, table(GRAPH), bipartite=True, **anywhere)
    scores = {vertex: row["score"] for vertex, row in rankings(whole)[()].items()}
    assert distance(scores, expected_columns(command, sided(GRAPH), undirected=True)["score"]) < 1e-6
    bottom, _ = run(command, table(GRAPH), bipartite=True, bottom=3, **anywhere)
    assert bottom.to_pylist() == whole.to_pylist()[:-4:-1]


@pytest.mark.parametrize("command", COMMANDS)
def test_threads_and_a_loaded_graph_change_no_bit(command):
    edges = table(random_edges(0, 40_000, 400_000))
    expected, _ = run(command, edges, threads=1)
    with walkrank_spark.load(edges, threads=3) as graph:
        assert run(command, graph)[0] == run(command, graph)[0] == expected


@pytest.mark.parametrize("attenuation", [0.5, 0.6, 1e9])
def test_an_attenuation_that_is_too_large_is_refused(attenuation, anywhere):
    with pytest.raises(InputError, match=r"not below 1 over the spectral radius, which is 0\.5,"):
        rank("katz", [*TRIANGLE, (2, 3)], attenuation=attenuation, **anywhere)


def test_without_a_cycle_any_attenuation_will_do(anywhere):
    chain = list(pairwise(range(40)))
    check("katz", chain, graph={"attenuation": 3}, **anywhere)
    with pytest.raises(InputError, match="more walks than a number can count"):
        rank("katz", chain, attenuation=1e20, **anywhere)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_negative_weight_is_refused(command, anywhere):
    with pytest.raises(InputError, match="trust"):
        rank(command, [(0, 1, 1.0), (1, 0, -1.0)], **anywhere)


def test_only_katz_needs_no_weight_above_0(anywhere):
    assert rank("katz", [(0, 1, 0.0)], **anywhere)[0] == pytest.approx({0: 0.5**0.5, 1: 0.5**0.5})
    for command in ("eigenvector", "hits"):
        with pytest.raises(InputError, match="above 0"):
            rank(command, [(0, 1, 0.0)], **anywhere)


@pytest.mark.parametrize("command", COMMANDS)
def test_too_few_passes_are_a_failure(command):
    with pytest.raises(NotConverged, match="after 2 passes"):
        rank(command, GRAPH, max_iterations=2, solver="power")
