"""What checkpoints cost."""

import numpy as np

from benchmarks import rmat
from benchmarks.measure import SCRATCH, agree, show, walkrank

PASSES = 10
ROUNDS = {"local": 5, "spark": 1}


def checkpoints() -> None:
    """Ten passes over R-MAT 20 with snapshots, beside the same without."""
    variants = {0: []}
    for every in (PASSES, 1):
        variants[PASSES // every] = ["--checkpoint", SCRATCH / "state", "--checkpoint-every", every]
    show("engine", "snapshots", "process, s", "solve, s", "solve over that without")
    for engine, count in ROUNDS.items():
        command = ["pagerank", rmat.file(20), "--engine", engine, "--iterations", PASSES]
        rounds = [[walkrank(*command, *options) for options in variants.values()] for _ in range(count)]
        for plain, *others in rounds:
            for saved in others:
                agree(plain.scores, saved.scores, within=1e-13)
        best = np.min([[(one.seconds, one.phase("solve")) for one in each] for each in rounds], axis=0)
        for snapshots, (process, solve) in zip(variants, best, strict=True):
            show(engine, snapshots, process, solve, solve / best[0, 1])
