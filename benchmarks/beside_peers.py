"""PageRank on the local engine beside its peers, from a file of edges to ranked Parquet."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import rmat, web
from benchmarks.local_peers import PEERS
from benchmarks.measure import agree, cnr_2000, peer, show, walkrank

TIGHT, LOOSE = 1e-10, 1e-6
MOST_ERROR = {TIGHT: 2e-9, LOOSE: 1e-3}
"""In L1, for a peer at each tolerance. Walkrank is held to its own bound."""
SINGLE_PRECISION = [name for name in PEERS if name.startswith("graph_mate")]
DOUBLE_PRECISION = [name for name in PEERS if name not in SINGLE_PRECISION]
ROUNDS = 5
ENOUGH_SECONDS = 7
"""A peer that has run for so long on a graph sits out the other rounds."""
COLUMNS = ("graph", "tolerance", "contender", "runs", "process, s", "solve, s", "peak bytes an edge", "L1 error")


def peers() -> None:
    """To a change of 1e-10, beside igraph, NetworKit, rustworkx and a SciPy script."""
    show(*COLUMNS)
    for graph, path in _graphs().items():
        compare(graph, path, TIGHT, DOUBLE_PRECISION)
    fed_by_arrow = [name for name in DOUBLE_PRECISION if not name.endswith("alone")]
    compare("R-MAT 20, Parquet", rmat.parquet(20), TIGHT, fed_by_arrow)


def peers_loose() -> None:
    """To a change of 1e-6, beside graph-mate, whose 32-bit scores get no closer."""
    show(*COLUMNS)
    for graph, path in _graphs().items():
        compare(graph, path, LOOSE, SINGLE_PRECISION)


def peers_large() -> None:
    """R-MAT 22, beside the peers that are fastest on R-MAT 20."""
    show(*COLUMNS)
    compare("R-MAT 22", rmat.file(22), TIGHT, ["scipy_script"], rounds=3)
    compare("R-MAT 22", rmat.file(22), LOOSE, SINGLE_PRECISION, rounds=2)


def compare(graph: str, path: Path, tol: float, rivals: Sequence[str], rounds: int = ROUNDS) -> None:
    """Shows the best figures of each contender, and its largest error."""
    exact = walkrank("pagerank", path, "--tol", 1e-12)
    contenders = {"walkrank": partial(walkrank, "pagerank")}
    contenders |= {name: partial(peer, "local_peers", name) for name in rivals}
    runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in contenders}
    errors: dict[str, list[str]] = {name: [] for name in contenders}
    # In turns, so that a slow minute of the machine falls on all.
    for _ in range(rounds):
        for name, contender in contenders.items():
            if name in rivals and sum(seconds for seconds, *_ in runs[name]) >= ENOUGH_SECONDS:
                continue
            outcome = contender(path, "--tol", tol)
            bound = outcome.summary.get("error_bound", MOST_ERROR[tol]) + exact.summary["error_bound"]
            errors[name].append(agree(outcome.scores, exact.scores, within=bound))
            runs[name].append((outcome.seconds, outcome.phase("solve"), outcome.peak_bytes / exact.summary["edges"]))
    best = {name: np.min(figures, axis=0) for name, figures in runs.items()}
    for name in contenders:
        show(graph, tol, name, len(runs[name]), *best[name], max(errors[name], key=float))
    ratios = np.min([best[name] for name in rivals], axis=0) / best["walkrank"]
    show(graph, tol, "the best peer over walkrank", "", *ratios, "")


def _graphs() -> dict[str, Path]:
    return {"cnr-2000": cnr_2000(), "web": web.file(), "R-MAT 20": rmat.file(20)}
