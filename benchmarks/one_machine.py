"""The local engine beside itself."""

import sys

import numpy as np

from benchmarks import rmat
from benchmarks.measure import SCRATCH, WALKRANK, agree, cnr_2000, process, public, show, walkrank

TIGHT = ("--tol", 1e-10)
ROUNDS = 5


def startup() -> None:
    """Ten edges, beside starting Python and importing NumPy and PyArrow."""
    path = SCRATCH / "ten.csv"
    path.write_text("src,dst\n" + "".join(f"v{k},v{k // 2}\n" for k in range(10)))
    commands = ([sys.executable, "-c", "import numpy, pyarrow"], [*WALKRANK, "pagerank", path])
    imports, ours = np.min([[process(command)[0] for command in commands] for _ in range(15)], axis=0)
    show("imports, s", "walkrank, s", "ratio")
    show(imports, ours, ours / imports)


def variants() -> None:
    """R-MAT 20 on one thread, with URLs as ids, and from a prepared graph."""
    plain, prepared = rmat.file(20), SCRATCH / "rmat-20.walkrank"
    process([*WALKRANK, "prepare", plain, "-o", prepared])
    inputs = {
        "usual": (plain,),
        "one thread": (plain, "--threads", 1),
        "URLs as ids": (rmat.file(20, "urls"),),
        "prepared": (prepared,),
    }
    rounds = [[walkrank("pagerank", *arguments, *TIGHT) for arguments in inputs.values()] for _ in range(ROUNDS)]
    for usual, *others in rounds:
        for other in others:
            agree(np.sort(usual.scores), np.sort(other.scores), within=2e-9)
    best = np.min([[(one.seconds, one.phase("load"), one.phase("solve")) for one in each] for each in rounds], axis=0)
    show("variant", "process, s", "load, s", "solve, s", "process over usual")
    for name, times in zip(inputs, best, strict=True):
        show(name, *times, times[0] / best[0, 0])


def solvers() -> None:
    """Passes and time of `auto` and `power`, and from a warm start after 1% of the edges have moved."""
    show("graph", "model", "power: passes", "solve, s", "auto: passes", "solve, s")
    for name, arguments in (
        ("Bitcoin OTC", ("powerwalk", public("bitcoin/soc-sign-bitcoinotc.csv"), "--weight", 3)),
        ("cnr-2000", ("powerwalk", cnr_2000())),
        ("cnr-2000", ("pagerank", cnr_2000())),
        ("R-MAT 20", ("pagerank", rmat.file(20))),
    ):
        show(name, arguments[0], *_passes_and_times(*((*arguments, "--solver", each) for each in ("power", "auto"))))

    src, dst = rmat.read(cnr_2000())
    random = np.random.default_rng(0)
    moved = random.choice(len(dst), len(dst) // 100, replace=False)
    dst[moved] = random.choice(dst, len(moved))
    rmat.write(SCRATCH / "today.tsv", [src, dst])
    show("cnr-2000 after the change", "tolerance", "cold: passes", "solve, s", "warm: passes", "solve, s")
    for model in ("pagerank", "powerwalk"):
        process([*WALKRANK, model, cnr_2000(), "-o", SCRATCH / "yesterday.parquet"])
        for tolerance in (1e-4, 1e-8):
            today = (model, SCRATCH / "today.tsv", "--tol", tolerance)
            show(model, tolerance, *_passes_and_times(today, (*today, "--warm-start", SCRATCH / "yesterday.parquet")))


def _passes_and_times(*commands: tuple[object, ...]) -> list[float]:
    """Of two ways to the same scores. Sweeps count as no pass, so only the time shows them."""
    rounds = [[walkrank(*command, "--max-iterations", 2000) for command in commands] for _ in range(3)]
    for one, other in rounds:
        agree(one.scores, other.scores, within=one.summary["error_bound"] + other.summary["error_bound"])
    return [
        figure
        for runs in zip(*rounds, strict=True)
        for figure in (runs[0].summary["iterations"], min(run.phase("solve") for run in runs))
    ]


def budget() -> None:
    """R-MAT 22 from text with --memory 512M, beside the same run in memory."""
    show("--memory", "process, s", "peak, MB", "L1 between")
    free, held = walkrank("pagerank", rmat.file(22)), walkrank("pagerank", rmat.file(22), "--memory", "512M")
    show("default", free.seconds, free.peak_bytes // 10**6, "")
    show("512M", held.seconds, held.peak_bytes // 10**6, agree(free.scores, held.scores, within=1e-7))
