"""`eigenvector`, `hits` and `katz` beside SciPy and igraph."""

from benchmarks import rmat
from benchmarks.measure import Outcome, agree, peer, show, walkrank

PEERS = ("scipy", "scipy_small_basis", "scipy_plain_steps", "igraph")
RUNS = 3


def centralities() -> None:
    """`eigenvector`, `hits` and `katz` on R-MAT 20 at 1e-8, beside SciPy and igraph"""
    path = rmat.file(20)
    show("centrality", "contender", "solve, s", "ratio", "process, s", "ratio", "L1 error")
    for name in ("eigenvector", "hits", "katz"):
        exact = walkrank(name, path, "--tol", 1e-13, "--quiet").scores
        runs: dict[str, list[Outcome]] = {}
        for turn in range(RUNS):
            runs.setdefault("Walkrank", []).append(walkrank(name, path, "--quiet"))
            for each in PEERS:
                # igraph is far behind, and takes long.
                if each != "igraph" or (name != "katz" and turn == 0):
                    runs.setdefault(each, []).append(peer("centrality_peers", each, name, path))
        our_solve, our_process = _least(runs["Walkrank"])
        for contender, outcomes in runs.items():
            (solve, process), scores = _least(outcomes), outcomes[0].scores
            error = agree(scores / scores.sum(), exact / exact.sum(), within=1e-6)
            show(name, contender, solve, solve / our_solve, process, process / our_process, error)


def _least(outcomes: list[Outcome]) -> tuple[float, float]:
    return min(each.phase("solve") for each in outcomes), min(each.seconds for each in outcomes)
