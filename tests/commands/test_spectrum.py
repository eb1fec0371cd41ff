import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from tests.commands.walks import DEAD_END, SIGNED, Walk, path, random_chain, random_walk, walks
from tests.support import table
from walkrank_spark import InputError, NotConverged, WalkrankError, pagerank, powerwalk, spectrum
from walkrank_spark.algorithms.spectrum import measurement
from walkrank_spark.cli.main import main

TWO_PAIRS = [(1, 2), (2, 1), (3, 4), (4, 3)]
TEN_VERTICES = TWO_PAIRS + [
    (src, dst)
    for src, targets in {5: (1, 2, 3, 4), 6: (2, 3), 7: (2,), 8: (1, 2, 5, 6, 7), 9: (2, 3, 4), 10: (3, 4)}.items()
    for dst in targets
]
KNOWN = {
    "two pairs": (TWO_PAIRS, {"model": "powerwalk", "beta": 10}, 9 / 13, "structure"),
    "ten vertices": (TEN_VERTICES, {"model": "powerwalk", "beta": 10}, 9 / 19, "measurement"),
    "two closed classes": (TEN_VERTICES, {"damping": 0.8123456789}, 0.8123456789, "structure"),
    "one closed class": ([*DEAD_END, ("m", "a")], {"damping": 0.8}, 0.6472135955, "measurement"),
    "signed": (SIGNED, {"model": "powerwalk", "beta": 3}, 0.503198690385, "measurement"),
}


SHORTCUTS = [*path(0, 220), (167, 203), (40, 53), (53, 184), (46, 118), (173, 126)]


@pytest.fixture
def never_dense(monkeypatch):
    monkeypatch.setattr(measurement, "MOST_DENSE_VERTICES", 0)


@pytest.fixture
def no_arpack(never_dense, monkeypatch):
    """The method of a large graph on Spark."""
    monkeypatch.setattr(measurement, "by_arpack", lambda *_: None)


@pytest.fixture(params=["never_dense", "no_arpack"], ids=["ARPACK", "Krylov-Schur"])
def iteratively(request):
    request.getfixturevalue(request.param)


def cycle(length):
    return [(vertex, (vertex + 1) % length) for vertex in range(length)]


def eigenvalues(result):
    return (result.table["real"] + 1j * result.table["imag"]).to_numpy()


def check_known(name, **run):
    edges, options, lambda2, source = KNOWN[name]
    with spectrum(table(edges), **options, **run) as result:
        assert result.lambda2 == pytest.approx(lambda2, abs=1e-11)
        assert result.source == source
        assert result.lambda2 <= result.bound < 1
        rows = result.top(2)
        assert list(rows) == ["parameter", "real", "imag", "modulus"]
        assert rows["modulus"].tolist() == pytest.approx([1, lambda2], abs=1e-11)
        return result.table


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name):
    check_known(name)


QUICK_ON_SPARK = [("spark", "signed"), ("spark-sql", "two pairs")]


@pytest.mark.parametrize(
    ("engine", "name"),
    [
        pytest.param(*case, marks=[] if case in QUICK_ON_SPARK else pytest.mark.slow)
        for case in itertools.product(["spark", "spark-sql"], KNOWN)
    ],
)
def test_known_values_on_spark(spark, engine, name):
    assert check_known(name, engine=engine).sparkSession is spark


@pytest.mark.slow
def test_a_period_through_a_dead_end_on_spark(spark_engine):
    with spectrum(table([(0, 1), (1, 2), (3, 1)]), personalize=0, engine=spark_engine, partitions=2) as result:
        assert (result.lambda2, result.structure) == (0.85, "one closed class, of period 3")


@pytest.mark.slow
def test_a_restart_and_the_check_on_spark(spark, never_dense):
    half = random_walk(70, 400).edges
    walk = Walk([*half, *((dst + 70, src + 70) for src, dst in half), (0, 70)], {"model": "powerwalk", "beta": 100})
    with walk.run(spectrum, top=6, max_iterations=42, engine="spark") as result:
        assert len(result.history) == 42 < result.iterations
        assert result.lambda2 == pytest.approx(walk.moduli()[1], abs=1e-9)
        assert result.established


def test_a_path_with_shortcuts(engine):
    with spectrum(table(SHORTCUTS), engine=engine, partitions=2, max_iterations=4) as result:
        assert result.lambda2 == pytest.approx(0.83296727, abs=1e-8)
        assert result.established and result.accuracy < 1e-11


@pytest.mark.parametrize("seed", range(24))
def test_random_chains(seed):
    walk = random_chain(seed, *((130, 400) if seed else (600, 700)))
    result = walk.run(spectrum)
    assert result.established
    assert abs(result.lambda2 - walk.moduli()[1]) <= 2 * result.accuracy + 1e-13 < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_an_iterative_method_claims_no_more_than_it_has(seed, iteratively):
    walk = random_chain(seed) if seed else Walk(SHORTCUTS, {})
    result = walk.run(spectrum, allow_unconverged=True, max_iterations=600)
    assert abs(result.lambda2 - walk.moduli()[1]) <= result.accuracy + 1e-13
    assert result.accuracy < 1e-4 if result.established else "not established" in result.notices[0]


@pytest.mark.slow
@pytest.mark.parametrize("length", [30, 100, 400])
def test_a_chain_into_a_large_graph_has_no_eigenvalue_to_show(length, iteratively):
    """Its own are all 0, but a residual of 1e-8 makes them look as large as the length's root of that."""
    core = random_walk(600, 4800)
    result = spectrum(table([*core.edges, *path(600, 600 + length), (600 + length, 0)]), allow_unconverged=True)
    assert abs(result.lambda2 - core.moduli()[1]) <= result.accuracy


@pytest.mark.parametrize("options", [{}, {"undirected": True}])
def test_the_check_finds_an_eigenvalue_that_was_missed(options, never_dense, monkeypatch):
    def blind_to_the_largest(graph, step, start, effort):
        found = by_arpack(graph, step, start, effort)
        return replace(found, values=found.values[1:], converged=found.converged - 1, subspace=found.subspace[1:])

    half, by_arpack = random_walk(100, 800).edges, measurement.by_arpack
    edges = table([*half, *((src + 100, dst + 100) for src, dst in half), (0, 100), (101, 1)])
    expected = spectrum(edges, **options).lambda2
    monkeypatch.setattr(measurement, "by_arpack", blind_to_the_largest)
    result = spectrum(edges, **options)
    assert result.established and result.lambda2 == pytest.approx(expected, abs=1e-7) and expected > 0.8


def test_a_crowded_real_spectrum_is_established_in_few_passes(iteratively):
    walk = random_walk(1200, 5000)
    result = walk.run(spectrum, undirected=True, max_iterations=400)
    both_ways = Walk([*walk.edges, *((dst, src) for src, dst in walk.edges if src != dst)], {})
    assert result.established
    assert abs(result.lambda2 - both_ways.moduli()[1]) <= result.accuracy < 1e-6


@settings(max_examples=250)
@given(walks())
def test_eigenvalues_and_bound_match_the_dense_matrix(walk):
    result, moduli = walk.run(spectrum, top=5), walk.moduli()
    assert abs(result.lambda2 - walk.second_modulus()) <= result.accuracy + 1e-14
    assert result.bound >= 1 - walk.matrix().min(axis=1).sum() - 1e-14
    listed = result.table["modulus"].to_numpy()
    assert len(listed) == min(5, len(moduli))
    # A defective 0 spreads out by a root of the rounding, so the small ones are checked by their residual.
    clear = moduli[:5] > 0.1
    assert listed[clear] == pytest.approx(moduli[:5][clear], abs=1e-4)
    matrix = walk.matrix()
    for value in eigenvalues(result):
        assert np.linalg.svd(matrix - value * np.eye(len(moduli)), compute_uv=False)[-1] < 1e-10


@settings(max_examples=100)
@given(walks(models=["pagerank"]))
def test_structure_decides_whenever_pagerank_meets_its_bound(walk):
    if len(walk.ids) > 2:
        meets_bound = walk.moduli()[1] > walk.options["damping"] - 1e-9
        assert (walk.run(spectrum).source == "structure") == meets_bound


@pytest.mark.parametrize("options", [{}, {"model": "powerwalk", "beta": 50}, {"model": "powerwalk", "beta": 0.5}])
def test_restarts_find_the_leading_eigenvalues(options, iteratively):
    walk = random_walk(300, 1500, **options)
    result = walk.run(spectrum, top=6)
    assert result.iterations > 40
    assert result.table["modulus"].tolist() == pytest.approx(walk.moduli()[:6], rel=1e-6)
    assert abs(result.lambda2 - walk.moduli()[1]) <= result.accuracy < 1e-5
    assert result.lambda2 == pytest.approx(walk.moduli()[1], abs=1e-7)


def test_a_small_krylov_space_ends_the_search_and_repeats_are_listed(no_arpack):
    star = table([(0, leaf) for leaf in range(1, 1000)])
    result = spectrum(star, model="powerwalk", beta=2, undirected=True)
    assert len(result.history) < 10
    assert eigenvalues(result) == pytest.approx([1, 1 / 1999 + 999 / 1001 - 1, 0, 0, 0, 0], abs=1e-12)


def test_a_long_cycle_is_decided_by_its_period():
    result = spectrum(table(cycle(5000)), top=3)
    turn = np.exp(2j * np.pi / 5000)
    assert (result.structure, result.iterations) == ("one closed class, of period 5000", 0)
    assert eigenvalues(result) == pytest.approx([1, 0.85 * turn, 0.85 / turn], abs=1e-15)


def test_top_measures_beyond_what_structure_proves():
    assert eigenvalues(spectrum(table(TWO_PAIRS))).tolist() == [1, 0.85]
    assert eigenvalues(spectrum(table(TWO_PAIRS), top=9)) == pytest.approx([1, 0.85, -0.85, -0.85])


def test_dead_ends_and_personalization_change_the_classes():
    edges = table([("trap", "trap"), ("a", "end"), ("a", "a")])
    assert spectrum(edges, personalize="a").structure == "2 closed classes"
    assert spectrum(edges, personalize="a", dangling="uniform").lambda2 < 0.8


def test_the_bound_with_deterring_edges_is_tau_where_no_two_share_a_row():
    walk = Walk([(0, 1, -3), (1, 2, -0.1), (2, 3, -0.1), (3, 0, 0.1)], {"model": "powerwalk", "beta": 2})
    tau = 1 - walk.matrix().min(axis=1).sum()
    assert tau <= walk.run(spectrum).bound < tau + 0.02


CHAIN = [*path(0, 29), (29, 29)]
"""Every eigenvalue but the first is 0."""


def test_a_chain_between_components_blurs_no_eigenvalue():
    result = spectrum(table(CHAIN))
    assert (result.lambda2, result.established) == (0, True)


def test_a_defective_eigenvalue_is_not_passed_off_as_accurate():
    result = spectrum(table(CHAIN), model="powerwalk", beta=1000)
    assert result.lambda2 <= result.accuracy and not result.established
    assert any("sensitive" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("edges", "options"),
    [([(1, 1)], {}), (DEAD_END, {"damping": 0}), (SIGNED, {"model": "powerwalk", "beta": 1})],
)
def test_walks_that_settle_in_one_step(edges, options):
    result = spectrum(table(edges), **options)
    assert (result.lambda2, result.source, result.predicted_iterations) == (0, "structure", 2)


def test_powers_that_overflow():
    result = spectrum(table([(*edge, 400) for edge in TWO_PAIRS]), model="powerwalk", beta=10)
    assert (result.lambda2, result.bound, result.predicted_iterations) == (1, 1, None)


@pytest.mark.parametrize(
    ("options", "name", "values"), [({}, "damping", [0.5, 1, 0]), ({"model": "powerwalk"}, "beta", [0.5, 20, 3])]
)
def test_a_sweep_gives_each_value_its_own_spectrum(options, name, values):
    result = spectrum(table(DEAD_END), sweep=values, **options)
    moduli = [Walk(DEAD_END, options | {name: value}).moduli() for value in values]
    assert result.table["parameter"].tolist() == np.repeat(values, 3).tolist()
    assert result.table["modulus"].tolist() == pytest.approx(np.concatenate(moduli), abs=1e-12)
    assert [point["lambda2"] for point in result.sweep] == pytest.approx([each[1] for each in moduli], abs=1e-12)
    assert (result.lambda2, result.parameters[name]) == (result.sweep[1]["lambda2"], values[1])


def test_the_predictions_hold_for_plain_steps():
    result = spectrum(table(TEN_VERTICES), model="powerwalk", beta=10)
    taken = powerwalk(table(TEN_VERTICES), beta=10, solver="power").iterations
    assert 0.8 * result.predicted_iterations <= taken <= result.predicted_iterations < result.guaranteed_iterations
    assert (
        pagerank(table(TEN_VERTICES), solver="power").iterations <= spectrum(table(TEN_VERTICES)).guaranteed_iterations
    )


def test_running_out_of_passes(tmp_path, never_dense):
    walk = random_walk(1000, 8000)
    with pytest.raises(NotConverged, match="raise `max_iterations`") as caught:
        walk.run(spectrum, max_iterations=5, output=tmp_path / "out.csv")
    assert not caught.value.result.converged
    assert not list(tmp_path.iterdir())
    assert not walk.run(spectrum, max_iterations=5, allow_unconverged=True).converged

    rough = walk.run(spectrum, max_iterations=100)
    assert "only to about" in rough.notices[0]
    assert abs(rough.lambda2 - walk.run(spectrum).lambda2) <= rough.accuracy
    with pytest.raises(NotConverged):
        walk.run(spectrum, max_iterations=100, tol=1e-8)


def test_the_memory_budget_limits_the_basis():
    walk = random_walk(300, 1500)
    assert walk.run(spectrum, memory="130K", top=2).lambda2 == pytest.approx(walk.moduli()[1], rel=1e-6)
    with pytest.raises(WalkrankError, match="Raise `memory`"):
        walk.run(spectrum, memory="60K")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": 2}, '^beta does not apply to model="pagerank"'),
        ({"model": "powerwalk", "personalize": "y"}, '^personalize does not apply to model="powerwalk"'),
        ({"dangling": "prune"}, 'dangling="prune" does not apply'),
        ({"sweep": "0.5,1.5"}, "from 0 to 1, not 1.5"),
        ({"model": "powerwalk", "sweep": [0, 2]}, "above 0, not 0"),
        ({"sweep": [0.5], "damping": 0.9}, "^damping does not apply with `sweep`"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        spectrum(table(DEAD_END), **options)


def test_the_command_line(tmp_path, capsys):
    edges, summary = tmp_path / "edges.csv", tmp_path / "summary.json"
    table(TWO_PAIRS).to_pandas().to_csv(edges, index=False)
    assert main(["spectrum", str(edges), "--sweep", "0.5,0.75", "--summary", str(summary)]) == 0
    out, err = capsys.readouterr()
    assert np.loadtxt(out.splitlines()[1:], delimiter=",")[:, 3].tolist() == [1, 0.5, 1, 0.75]
    assert "|lambda2| = 0.75, from structure (2 closed classes)" in err
    written = json.loads(summary.read_text())
    assert (written["lambda2"], written["bound"]) == (0.75, 0.75)
    assert "beta" not in written["parameters"]


def test_a_web_crawl_is_decided_by_structure(data):
    result = spectrum(data / "cnr-2000/edges.tsv.gz")
    assert (result.lambda2, result.source) == (0.85, "structure")
    assert result.table["modulus"].tolist() == [1, *[0.85] * 5]


def test_a_signed_real_graph_matches_arpack(data):
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator, eigs

    path = data / "bitcoin/soc-sign-bitcoinotc.csv"
    rows = np.loadtxt(path, delimiter=",")
    ids, ends = np.unique(rows[:, :2].ravel(), return_inverse=True)
    n, (src, dst) = len(ids), ends.reshape(-1, 2).T
    gains = csr_array((2 ** rows[:, 2] - 1, (dst, src)), shape=(n, n))
    delta = 1 / (n + gains.sum(axis=0))
    step = LinearOperator((n, n), lambda p: gains @ (delta * p) + delta @ p, dtype=float)
    expected = np.sort(abs(eigs(step, 4, v0=np.ones(n), return_eigenvectors=False)))[::-1]
    assert spectrum(path, weight=3, model="powerwalk", beta=2, top=4).table["modulus"].tolist() == pytest.approx(
        expected
    )
