"""How soon a command ends after Ctrl-C or SIGTERM."""

import os
import random
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from benchmarks import rmat
from benchmarks.measure import SCRATCH, WALKRANK, show

SIGNALS, SIGNALS_ON_SPARK = 6, 4


def stopping() -> None:
    """The seconds from a signal to the end of each command, at seeded random moments of long runs."""
    graph, ratings, model = rmat.file(20), SCRATCH / "ratings.parquet", SCRATCH / "ratings.model"
    src, dst = rmat.read(rmat.file(18))
    pyarrow.parquet.write_table(pa.table([src, dst, np.arange(len(src)) % 5], ["user", "item", "rating"]), ratings)
    subprocess.run([*WALKRANK, "factorize", ratings, "--epochs", "1", "-q", "-o", model], check=True)
    scores = SCRATCH / "scores.parquet"
    subprocess.run([*WALKRANK, "pagerank", graph, "-q", "-o", scores], check=True)
    crawl = Path(os.environ["WALKRANK_DATA"], "cnr-2000/edges.tsv.gz") if "WALKRANK_DATA" in os.environ else graph
    spark = ["--engine", "spark"]
    # Each with the seconds over which its signals are spread.
    runs = [
        (["pagerank", rmat.file(20, "urls"), "--iterations", 300, "--checkpoint", SCRATCH / "state"], 8),
        (["powerwalk", rmat.file(20, "weighted"), "--report", SCRATCH / "page.html"], 3),
        (["spectrum", graph, "--model", "powerwalk"], 6),
        (["spectrum", graph], 4),
        (["verify", graph, "--scores", scores], 1.5),
        (["explain", graph, "--query", rmat.read(graph)[0][0]], 1.2),
        (["prepare", rmat.file(20, "urls")], 3),
        (["montecarlo", crawl, "--walks", 5000], 4),
        (["related", crawl, "--damping", 0.999999], 4),
        (["simrank", crawl], 6),
        (["densest", graph, "--communities", 50], 6),
        (["factorize", ratings], 5),
        (["recommend", model], 5),
        (["pagerank", graph, *spark, "--iterations", 3000], 25),
        (["pagerank", graph, "--engine", "spark-sql"], 25),
        (["montecarlo", crawl, *spark, "--walks", 5000], 28),
        (["simrank", crawl, *spark], 28),
    ]
    draws = random.Random(0)
    show("command", "signals", "median, s", "longest, s")
    for arguments, span in runs:
        count = SIGNALS_ON_SPARK if "--engine" in arguments else SIGNALS
        waits = [_wait(arguments, draws.uniform(0.2, span), turn) for turn in range(count)]
        heard = [wait for wait in waits if wait is not None]
        name = " ".join(str(each) for each in arguments if not isinstance(each, Path))
        show(name, len(heard), float(np.median(heard)), max(heard))


def _wait(arguments: list[object], moment: float, turn: int) -> float | None:
    """None if the command had ended by then."""
    command, number = [*WALKRANK, *map(str, arguments), "-o", SCRATCH / "out.parquet"], (signal.SIGINT, signal.SIGTERM)
    # Started in the background, this process would pass its deafness to Ctrl-C on.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        time.sleep(moment)
        process.send_signal(number[turn % 2])
        began = time.perf_counter()
        code = process.wait()
        seconds = time.perf_counter() - began
        if abs(code) % 128 not in (0, number[turn % 2]):
            raise SystemExit(f"{command} ended with {code}:\n{process.communicate()[1]}")
    return seconds if code else None
