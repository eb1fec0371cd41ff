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
    """Passes of `auto` and `power`, and from a warm start after 1% of the edges have moved."""
    show("graph", "model", "power", "auto", "share")
    for name, arguments in (
        ("Bitcoin OTC", ("powerwalk", public("bitcoin/soc-sign-bitcoinotc.csv"), "--weight", 3)),
        ("cnr-2000", ("powerwalk", cnr_2000())),
        ("cnr-2000", ("pagerank", cnr_2000())),
        ("R-MAT 20", ("pagerank", rmat.file(20))),
    ):
        power, auto = (walkrank(*arguments, "--solver", each, "--max-iterations", 2000) for each in ("power", "auto"))
        agree(power.scores, auto.scores, within=power.summary["error_bound"] + auto.summary["error_bound"])
        counts = power.summary["iterations"], auto.summary["iterations"]
        show(name, arguments[0], *counts, counts[1] / counts[0])

    src, dst = rmat.read(cnr_2000())
    random = np.random.default_rng(0)
    moved = random.choice(len(dst), len(dst) // 100, replace=False)
    dst[moved] = random.choice(dst, len(moved))
    rmat.write(SCRATCH / "today.tsv", [src, dst])
    show("cnr-2000 after the change", "tolerance", "cold", "warm")
    for model in ("pagerank", "powerwalk"):
        process([*WALKRANK, model, cnr_2000(), "-o", SCRATCH / "yesterday.parquet"])
        for tolerance in (1e-4, 1e-8):
            today = (model, SCRATCH / "today.tsv", "--tol", tolerance)
            cold, warm = walkrank(*today), walkrank(*today, "--warm-start", SCRATCH / "yesterday.parquet")
            agree(cold.scores, warm.scores, within=cold.summary["error_bound"] + warm.summary["error_bound"])
            show(model, tolerance, cold.summary["iterations"], warm.summary["iterations"])


def budget() -> None:
    """R-MAT 22 from text with --memory 512M, beside the same run in memory."""
    show("--memory", "process, s", "peak, MB", "L1 between")
    free, held = walkrank("pagerank", rmat.file(22)), walkrank("pagerank", rmat.file(22), "--memory", "512M")
    show("default", free.seconds, free.peak_bytes // 10**6, "")
    show("512M", held.seconds, held.peak_bytes // 10**6, agree(free.scores, held.scores, within=1e-7))
