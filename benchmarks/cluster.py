"""`./spark-submit.sh` on a standalone cluster, beside GraphX and GraphFrames on the same."""

import os
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import rmat
from benchmarks.measure import SCRATCH, Outcome, agree, cnr_2000, contend, show, walkrank
from benchmarks.standalone import Standalone, standalone, through_hadoop
from tests.platforms import stacks

ROOT = Path(__file__).parents[1]
SCALE = 22
ITERATIONS = 20
TWO_BLOCKS = ("--partitions", 2)
COLUMNS = ("run", "plan", "load, s", "solve, s", "write, s", "peer ÷ load and solve", "peer ÷ solve", "L1 to local")


@cache
def _local_scores(command: str) -> np.ndarray:
    return walkrank(command, rmat.file(SCALE), "--iterations", ITERATIONS).scores


class Contest:
    """Times GraphX, or the GraphFrames of a `stack`, and then each run of ours against that."""

    def __init__(self, cluster: Standalone, spark: str, stack: stacks.Stack | None = None) -> None:
        self.cluster, self.spark = cluster, spark
        name, command = "GraphFrames" if stack else "GraphX", [cluster.home / "bin/spark-submit"]
        variables = {"LOG4J_CONFIGURATION_FILE": str(ROOT / "walkrank_spark/engines/spark/session/log4j2.properties")}
        if stack:
            jars = os.pathsep.join(stack.jars("graphframes"))
            command += [f"--conf=spark.{role}.extraClassPath={jars}" for role in ("driver", "executor")]
            variables["PYTHONPATH"] = str(stack.extras)
        command += [Path(__file__).with_name("spark_contenders.py"), name.lower(), rmat.file(SCALE).as_uri()]
        self.peer = self._contend(command, variables)
        # GraphX lets the dead ends' mass drain and rescales at the end, so the two meet only as both converge.
        distance = agree(self.peer.scores, _local_scores("pagerank"), within=0.85**ITERATIONS)
        show(f"{spark}: {name}", "", self.peer.phase("load"), self.peer.phase("solve"), "", 1.0, 1.0, distance)

    def run(self, name: str, edges: str, *options: object, command: str = "pagerank", order=np.asarray) -> Outcome:
        outcome = self._contend([ROOT / "spark-submit.sh", command, edges, *options], {})
        if outcome.summary["kernels"] != "compiled":
            raise SystemExit(f"{name}: the executors did not load the compiled kernels.")
        show(
            f"{self.spark}: {name}",
            f"{outcome.summary['plan']}, {outcome.summary['partitions']}",
            *map(outcome.phase, ("load", "solve", "write")),
            self.lead(outcome, "load", "solve"),
            self.lead(outcome, "solve"),
            agree(order(outcome.scores), order(_local_scores(command)), within=1e-12),
        )
        return outcome

    def lead(self, outcome: Outcome, *phases: str) -> float:
        return self.peer.phase(*phases) / outcome.phase(*phases)

    def _contend(self, command: list[object], variables: dict[str, str]) -> Outcome:
        outcome = contend([*command, "--iterations", ITERATIONS], self.cluster.environment | variables, Path.as_uri)
        # The next run must not share the cores with executors that are ending.
        deadline = time.monotonic() + 60
        while left := self.cluster.files_left():
            if time.monotonic() > deadline:
                raise SystemExit(f"{command} left {left[0]} on an executor's disk.")
            time.sleep(0.5)
        return outcome


def cluster() -> None:
    """R-MAT 22 through spark-submit.sh on a master and two workers, beside GraphX and GraphFrames: 45 minutes."""
    text, urls, parquet = rmat.file(SCALE), rmat.file(SCALE, "urls"), rmat.parquet(SCALE)
    show(*COLUMNS)
    with standalone(Path(sys.executable)) as started:
        contest = Contest(started, "Spark 4")
        picked = contest.run("text", text.as_uri())
        split = contest.run("text, two partitions", text.as_uri(), *TWO_BLOCKS)
        state = (SCRATCH / "state").as_uri()
        saved = contest.run("the same with snapshots", text.as_uri(), *TWO_BLOCKS, "--checkpoint", state)
        contest.run("Parquet", parquet.as_uri())
        contest.run("text by way of Hadoop", through_hadoop(text))
        contest.run("Parquet by way of Hadoop", through_hadoop(parquet))
        contest.run("URLs as ids", urls.as_uri(), order=np.sort)
        contest.run("the Power Walk", text.as_uri(), command="powerwalk")
    with standalone(ROOT / ".venv-spark35/bin/python") as started:
        older = Contest(started, "Spark 3.5")
        old_picked = older.run("text", text.as_uri())
        old_split = older.run("text, two partitions", text.as_uri(), *TWO_BLOCKS)
    _beside_graphframes()

    def share_of_writing(outcome: Outcome) -> float:
        return outcome.phase("write") / outcome.phase("load", "solve", "write")

    print()
    show(f"R-MAT {SCALE}", "Spark 4", "Spark 3.5")
    both = ((contest, picked, split), (older, old_picked, old_split))
    show("GraphX ÷ load and solve, plan picked", *(each.lead(one, "load", "solve") for each, one, _ in both))
    show("the same with --partitions 2", *(each.lead(two, "load", "solve") for each, _, two in both))
    show("GraphX ÷ an iteration with --partitions 2", *(each.lead(two, "solve") for each, _, two in both))
    show("that solve with a snapshot in every pass ÷ without", saved.phase("solve") / split.phase("solve"), "")
    show("ranking and writing Parquet ÷ the job", *(share_of_writing(one) for _, one, _ in both))


def graphframes() -> None:
    """Of `cluster`, only the rows beside GraphFrames, whose JARs Maven fetches."""
    show(*COLUMNS)
    _beside_graphframes()


def _beside_graphframes() -> None:
    for stack in (stacks.EARLIER, stacks.OLDEST):
        stacks.fetch(stack, "graphframes")
        with standalone(stack.python, stack.home) as started:
            Contest(started, f"Spark {stack.name}", stack).run("text", rmat.file(SCALE).as_uri())


def exchanges() -> None:
    """The passes that cnr-2000 takes in eight blocks, beside those on one machine."""
    show("command", "passes on local", "passes in eight blocks", "error bound", "L1 between")
    for command in ("pagerank", "powerwalk"):
        local = walkrank(command, cnr_2000())
        blocks = walkrank(command, cnr_2000(), "--master", "local[2]", "--partitions", 8)
        bound = blocks.summary["error_bound"]
        distance = agree(local.scores, blocks.scores, within=bound + local.summary["error_bound"])
        show(command, local.summary["iterations"], blocks.summary["iterations"], bound, distance)
