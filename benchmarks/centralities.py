"""`eigenvector`, `hits` and `katz` beside SciPy and igraph."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import rmat
from benchmarks.measure import Outcome, agree, peer, show, walkrank

PEERS = ("scipy", "scipy_small_basis", "scipy_plain_steps")
ACCURACY = 1e-10
"""The L1 error of scores that sum to 1."""
RUNS = 5

Contender = Callable[..., Outcome]


def centralities() -> None:
    """`eigenvector`, `hits` and `katz` on R-MAT 20 to an L1 error of 1e-10, beside SciPy and igraph"""
    path = rmat.file(20)
    show("centrality", "contender", "solve, s", "ratio", "process, s", "ratio", "L1 error")
    for name in ("eigenvector", "hits", "katz"):
        exact = _with_sum_one(walkrank(name, path, "--tol", 1e-13, "--quiet"))
        contenders: dict[str, Contender] = {"Walkrank": partial(walkrank, name, path, "--quiet")}
        contenders |= {each: partial(peer, "centrality_peers", each, name, path) for each in PEERS}
        contenders = {label: _as_loose_as_will_do(each, exact) for label, each in contenders.items()}
        runs: dict[str, list[Outcome]] = {label: [] for label in contenders}
        for _ in range(RUNS):
            for label, each in contenders.items():
                runs[label].append(each())
        if name != "katz":
            runs["igraph"] = [peer("centrality_peers", "igraph", name, path)]  # It is far behind, and takes long.

        our_solve, our_process = _least(runs["Walkrank"])
        for label, outcomes in runs.items():
            (solve, process), error = _least(outcomes), agree(_with_sum_one(outcomes[0]), exact, within=ACCURACY)
            show(name, label, solve, solve / our_solve, process, process / our_process, error)


def _as_loose_as_will_do(contender: Contender, exact: np.ndarray) -> Contender:
    """Each has its own meaning of a tolerance, so each gets the largest power of ten that is accurate enough."""
    for digits in range(4, 14):
        loose = partial(contender, "--tol", 10.0**-digits)
        if abs(_with_sum_one(loose()) - exact).sum() <= ACCURACY:
            break
    return loose


def _with_sum_one(outcome: Outcome) -> np.ndarray:
    return outcome.scores / outcome.scores.sum()


def _least(outcomes: list[Outcome]) -> tuple[float, float]:
    return min(each.phase("solve") for each in outcomes), min(each.seconds for each in outcomes)
