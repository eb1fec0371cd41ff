"""With `--where`, `--no-self-loops` and `--signs`, every command answers as it does for rows cleaned beforehand."""

import pyarrow as pa
import pytest

import walkrank_spark as wr
from tests import reference
from tests.support import rank, table

LONER = 6
"""Its only edge is a self-loop."""
POSITIVE = [(1, 2, 5.0), (1, 2, 0.5), (1, 3, 2.0), (2, 3, 0.1), (3, 1, 9.0), (3, 4, 0.0), (4, 2, 3.0), (4, 1, 7.0)]
LOOPS = [(2, 2, 4.0), (LONER, LONER, 1.5)]
SIGNED = [*POSITIVE, *LOOPS, (2, 4, -8.0), (4, 1, -0.5)]


def cleaned(edges):
    return [(src, dst, float((weight > 0) - (weight < 0))) for src, dst, weight in edges if src != dst]


CLEANED = cleaned(SIGNED)
CHOICE = {"where": "src<9", "no_self_loops": True, "signs": True, "quiet": True}


def dirty(edges):
    return table([*edges, (9, None, float("nan"))])


@pytest.mark.parametrize("undirected", [False, True])
def test_the_scores_are_those_of_the_definition(undirected):
    options = {"no_self_loops": True, "signs": True, "undirected": undirected}
    expected = reference.pagerank(cleaned(POSITIVE), vertices=[LONER], undirected=undirected)
    assert rank("pagerank", POSITIVE + LOOPS, **options)[0] == pytest.approx(expected, abs=1e-7)
    expected = reference.powerwalk(CLEANED, 2, vertices=[LONER], undirected=undirected)
    assert rank("powerwalk", SIGNED, beta=2, **options)[0] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("explain", {"query": 2}),
        ("spectrum", {}),
        ("verify", {"scores": reference.pagerank(cleaned(POSITIVE), vertices=[LONER])}),
        ("montecarlo", {"walks": 20}),
        ("related", {}),
        ("simrank", {"iterations": 3}),
    ],
)
def test_each_command_takes_the_chosen_rows(command, options):
    run = getattr(wr, command)
    found = run(dirty(POSITIVE + LOOPS), **CHOICE, **options)
    expected = run(table(cleaned(POSITIVE)), vertices=[LONER], quiet=True, **options)
    assert found.to_arrow().to_pylist() == expected.to_arrow().to_pylist()
    assert (found.vertices, found.edges, found.filtered_rows) == (5, expected.edges, 1)


def test_densest_has_no_self_loops_left_to_point_out():
    found = wr.densest(dirty(SIGNED), where="src<9", no_self_loops=True, unweighted=True)
    assert (found.vertices, found.edges, found.filtered_rows, found.notices) == (5, 6, 1, [])


def test_factorize_takes_the_chosen_ratings():
    options = {"factors": 2, "epochs": 3, "threads": 1}
    found = wr.factorize(dirty(SIGNED[1:-1]), **CHOICE, **options)
    expected = wr.factorize(table(cleaned(SIGNED[1:-1])), quiet=True, **options)
    assert (found.users, found.train_ratings, found.train_rmse) == (4, 8, expected.train_rmse)


def test_each_group_loses_its_self_loops():
    rows = table(SIGNED).append_column("year", pa.array([2026] * len(SIGNED)))
    scores, _ = rank("powerwalk", rows, beta=2, group_by="year", no_self_loops=True, signs=True)
    assert scores == pytest.approx(reference.powerwalk(CLEANED, 2, vertices=[LONER]), abs=1e-7)


def test_a_graph_may_be_prepared_before_or_after_its_rows_are_chosen(tmp_path):
    edges, path = SIGNED[1:-1], tmp_path / "graph.walkrank"
    wr.prepare(dirty(edges), output=path, **CHOICE)
    expected = reference.powerwalk(cleaned(edges), 2, vertices=[LONER])
    assert rank("powerwalk", path, beta=2)[0] == pytest.approx(expected, abs=1e-7)

    wr.prepare(table(edges), output=path)
    for options, rows in [
        ({"no_self_loops": True}, [edge for edge in edges if edge[0] != edge[1]]),
        ({"signs": True}, cleaned(edges) + [(src, dst, 1) for src, dst, _ in LOOPS]),
        ({"where": "weight<4"}, [edge for edge in edges if edge[2] < 4]),
    ]:
        expected = reference.powerwalk(rows, 2, vertices=[LONER])
        assert rank("powerwalk", path, beta=2, **options)[0] == pytest.approx(expected, abs=1e-7), options

    wr.prepare(table(SIGNED), output=path)
    with pytest.raises(wr.InputError, match="the sign of each is lost"):
        wr.powerwalk(path, signs=True)


@pytest.mark.parametrize(
    ("command", "edges", "options", "message"),
    [
        ("pagerank", [(1, 2)], {}, "no column of weights to take the signs of"),
        ("pagerank", SIGNED, {}, "the weight -8 is negative"),
        ("pagerank", POSITIVE, {"unweighted": True}, "signs.* with .?unweighted"),
        ("densest", POSITIVE, {}, "signs.* to densest"),
    ],
)
def test_signs_that_cannot_count_are_refused(command, edges, options, message):
    with pytest.raises(wr.InputError, match=message):
        rank(command, edges, signs=True, **options)
