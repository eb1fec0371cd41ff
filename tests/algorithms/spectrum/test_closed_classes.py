"""The two searches for closed classes, and the statements that docs/second-eigenvalue.md proves."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import reference
from tests.commands.walks import Walk, walks
from tests.support import table
from walkrank_spark import spectrum
from walkrank_spark.algorithms.spectrum.closed_classes import ClosedClasses, Moves, classes_by_components
from walkrank_spark.algorithms.spectrum.label_propagation import LabelPropagation
from walkrank_spark.engines.expressions import Constant, where
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.engines.local.graph import LocalVector
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions
from walkrank_spark.policies import Repeats

NO_JUMPS = Moves(Constant(1.0), Constant(0.0), Constant(1.0))


def load(edges):
    return LocalEngine(threads=1).load(open_edges(table(edges), EdgeOptions(), Journal(), signed=False), Repeats.SUM)


@settings(max_examples=200)
@given(walks(models=["pagerank"]))
def test_both_searches_find_the_classes_and_the_period(walk):
    walk = Walk(walk.edges, walk.options | {"damping": 1, "dangling": "teleport"})
    moves = walk.matrix().T > 0
    closed = list(nx.attracting_components(nx.DiGraph(moves)))
    expected = ClosedClasses(len(closed))
    if len(closed) == 1:
        inside = moves[np.ix_(*[sorted(closed[0])] * 2)].astype(float)
        lengths = [k for k in range(1, len(inside) + 1) if np.linalg.matrix_power(inside, k).trace()]
        expected = ClosedClasses(1, period=np.gcd.reduce(lengths))

    graph = load(walk.edges)
    dead_ends = ~np.isin(walk.ids, [src for src, _, weight in walk.edges if weight])
    targets = np.isin(walk.ids, walk.options.get("personalize", walk.ids))
    links = Moves(where(graph.weight > 0, 1, 0), LocalVector(dead_ends * 1.0), LocalVector(targets * 1.0))
    assert classes_by_components(graph, links) == expected
    assert LabelPropagation(graph, links, most_rounds=1000).classes(enough=100) == expected


def test_spreading_stops_once_it_has_enough_classes():
    path_into_traps = [(vertex, vertex + 1) for vertex in range(500)] + [(500, 501), (500, 502), (501, 501), (502, 502)]
    search = LabelPropagation(load(path_into_traps), NO_JUMPS, most_rounds=1000)
    assert search.classes(enough=2) == ClosedClasses(2, all_counted=False)
    assert search.rounds_left > 950


@pytest.mark.parametrize("rounds", [1, 10, 100, 250])
def test_spreading_claims_nothing_when_its_rounds_run_out(rounds):
    cycle = load([(vertex, (vertex + 1) % 200) for vertex in range(200)])
    assert len(LabelPropagation(cycle, NO_JUMPS, rounds).classes(enough=2).eigenvalues(5)) == 0


@given(walks(models=["powerwalk"]))
def test_an_undirected_spectrum_is_real_and_interlaces_that_of_the_edges(walk):
    walk = Walk(walk.edges + [(dst, src, weight) for src, dst, weight in walk.edges], walk.options)
    _, weights = reference.weights(walk.edges)
    powers = walk.options["beta"] ** weights
    root_delta = powers.sum(axis=0) ** -0.5
    of_edges = np.linalg.eigvalsh(root_delta[:, None] * (powers - 1) * root_delta)
    rows = walk.run(spectrum, top=len(weights)).table
    of_walk = np.sort(rows["real"] + 1j * rows["imag"])
    slack = 1e-9 * max(1, abs(of_edges).max())
    assert abs(of_walk.imag).max() < 1e-7
    assert (of_edges <= of_walk.real + slack).all()
    assert (of_walk.real[:-1] <= of_edges[1:] + slack).all()


@given(st.integers(0, 1000), st.sampled_from([0.2, 3, 100]))
def test_with_equal_out_degrees_beta_only_scales_the_spectrum(seed, beta):
    rng, n, k = np.random.default_rng(seed), 9, 3
    edges = [(src, int(dst)) for src in range(n) for dst in rng.choice(n, k, replace=False)]
    gamma = k * (beta - 1) / (n + k * (beta - 1))
    of_links, of_walk = spectrum(table(edges), damping=1), spectrum(table(edges), model="powerwalk", beta=beta)
    accuracy = of_walk.accuracy + abs(gamma) * of_links.accuracy
    assert abs(of_walk.lambda2 - abs(gamma) * of_links.lambda2) <= accuracy + 1e-14 < 1e-4
