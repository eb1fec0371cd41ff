"""A real master and two workers on loopback, each with its own address and disk. Their executors lack the package."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.cluster.kills import Kills, how_many
from tests.cluster.support import (
    EDGES,
    PATIENCE,
    QUICK_JAVA,
    SCRIPT,
    WALKRANK,
    environment,
    newest_snapshot,
    run,
    running,
    scores_in,
    wait_until,
    write_edges,
)
from tests.support import distance, rank

pytestmark = [pytest.mark.slow, pytest.mark.spark]


class Standalone(NamedTuple):
    master: str
    workers: list
    python: Path
    home: Path
    disks: list

    def settings(self, executors):
        return {
            "spark.cores.max": executors,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.scheduler.maxRegisteredResourcesWaitingTime": f"{PATIENCE}s",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.extraJavaOptions": QUICK_JAVA,
            "spark.executor.extraJavaOptions": QUICK_JAVA,
            "spark.shuffle.io.maxRetries": 0,
            "spark.ui.enabled": "false",
        }

    def flags(self, executors):
        return ["--master", self.master, *(f"--conf={key}={value}" for key, value in self.settings(executors).items())]

    def environment(self, folder):
        return environment(PYSPARK_PYTHON=self.python, PYSPARK_DRIVER_PYTHON=sys.executable, TMPDIR=folder)

    def kill_an_executor(self):
        """One that has some of the graph, if any has."""
        pairs = zip(self.workers, self.disks, strict=True)
        worker, _ = max(pairs, key=lambda pair: any(pair[1].glob("*/*/*/walkrank-state-*/columns.*")))
        # The worker may also have a child left over from the shell that started it.
        children = run("ps", "-ww", "-o", "pid=,args=", "--ppid", worker.pid).stdout.splitlines()
        (executor,) = (child.split()[0] for child in children if "ExecutorBackend" in child)
        os.kill(int(executor), signal.SIGKILL)


@pytest.fixture(scope="module")
def standalone(tmp_path_factory, bare_python):
    folder, home = tmp_path_factory.mktemp("standalone"), Path(find_spec("pyspark").origin).parent
    java = f"{QUICK_JAVA} -Dspark.master.rest.enabled=false"
    env = environment(SPARK_HOME=home, SPARK_DAEMON_JAVA_OPTS=java)
    env.pop("PYTHONPATH", None)
    with ExitStack() as stack:

        def start(name, host, role, *arguments):
            place = ["--host", host, "--port", 0, "--webui-port", 0]
            command = [home / "bin/spark-class", f"org.apache.spark.deploy.{role}", *place, *arguments]
            (disk := folder / f"disk-{name}").mkdir()
            own = {"SPARK_LOCAL_DIRS": str(disk), "TMPDIR": str(disk), "SPARK_LOCAL_IP": host}
            return stack.enter_context(running(*command, log=folder / f"{name}.log", env=env | own))

        def announced():
            return re.search(r"Starting Spark master at (\S+)", (folder / "master.log").read_text())

        wait_until(announced, start("master", "127.0.0.1", "master.Master"))
        master = announced()[1]
        size = ["--cores", 1, "--memory", "1g"]
        hosts = {"a": "127.0.0.2", "b": "127.0.0.3"}
        workers = [
            start(*each, "worker.Worker", *size, "--work-dir", folder / each[0], master) for each in hosts.items()
        ]
        yield Standalone(master, workers, bare_python, home, [folder / f"disk-{name}" for name in hosts])


@contextmanager
def submitted(standalone, folder, *options, executors=2):
    outputs = ["-o", folder / "ranks.csv", "--summary", folder / "summary.json"]
    command = [SCRIPT, "pagerank", write_edges(folder).as_uri(), *outputs, *options, "--", *standalone.flags(executors)]
    with running(*command, log=folder / "log", env=standalone.environment(folder)) as process:
        yield process


def check_outcome(folder, **options):
    expected, whole = rank("pagerank", EDGES, **options)
    summary = json.loads((folder / "summary.json").read_text())
    assert distance(scores_in((folder / "ranks.csv").read_text()), expected) < 1e-12
    assert summary["history"] == pytest.approx(whole["history"], rel=1e-6, abs=1e-14)
    assert summary["kernels"] == "compiled"
    return summary


def test_a_killed_executor_costs_only_time(standalone, tmp_path):
    with submitted(standalone, tmp_path, "--iterations", 12, "--partitions", 2) as process:
        wait_until(lambda: "walkrank: pass " in (tmp_path / "log").read_text(), process)
        standalone.kill_an_executor()
        assert process.wait(PATIENCE) == 0
    assert "lost an executor" in check_outcome(tmp_path, iterations=12)["notices"][-1]


LOADING = """
import json, pathlib, sys, time, walkrank_spark as wr
edges, master, conf, folder = *sys.argv[1:4], pathlib.Path(sys.argv[4])
with wr.load(edges, master=master, conf=json.loads(conf), partitions=2) as graph:
    (folder / "loaded").touch()
    while not (folder / "killed").exists():
        time.sleep(0.05)
    result = wr.pagerank(graph, iterations=2, summary=folder / "summary.json")
result.write(folder / "ranks.csv")
"""


def test_a_loaded_graph_outlives_an_executor(standalone, tmp_path):
    arguments = [write_edges(tmp_path).as_uri(), standalone.master, json.dumps(standalone.settings(2)), tmp_path]
    env = standalone.environment(tmp_path)
    with running(sys.executable, "-c", LOADING, *arguments, log=tmp_path / "log", env=env) as process:
        wait_until((tmp_path / "loaded").exists, process)
        standalone.kill_an_executor()
        (tmp_path / "killed").touch()
        assert process.wait(PATIENCE) == 0, (tmp_path / "log").read_text()
    assert "lost an executor" in check_outcome(tmp_path, iterations=2)["notices"][-1]


def test_a_single_task_outlives_its_driver_and_its_executor(standalone, tmp_path):
    state = tmp_path / "state"
    options = ["--checkpoint", state.as_uri(), "--iterations", 100_000]
    with submitted(standalone, tmp_path, *options, executors=1) as process:
        wait_until(lambda: newest_snapshot(state), process)
        process.terminate()
        assert process.wait(PATIENCE) == 143
    reached = newest_snapshot(state)
    with submitted(standalone, tmp_path, *options) as process:
        wait_until(lambda: newest_snapshot(state) > reached, process)
        standalone.kill_an_executor()
        assert process.wait(PATIENCE) == 0
    summary = check_outcome(tmp_path, iterations=100_000)
    assert summary["plan"] == "single-task"
    assert reached < summary["resumed_from"] < 100_000
    assert "lost an executor" in summary["notices"][-1]


def test_wherever_a_task_runs_the_scores_are_the_same_and_nothing_stays(standalone, tmp_path):
    def outcomes(weather, **settings):
        conf = json.dumps(standalone.settings(2) | settings)
        command = [
            sys.executable,
            "-m",
            "tests.cluster.placement",
            standalone.master,
            conf,
            write_edges(tmp_path).as_uri(),
        ]
        done = run(*command, weather, *standalone.disks, env=standalone.environment(tmp_path), timeout=2 * PATIENCE)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    twins = {"spark.speculation": "true", "spark.speculation.task.duration.threshold": "1ms", "spark.locality.wait": 0}
    calm, stormy = outcomes("calm"), outcomes("stormy", **twins, **{"spark.speculation.interval": "20ms"})
    expected = rank("pagerank", EDGES, iterations=4)[0]
    for plan in ("single-task", "partitioned"):
        assert distance({int(id_): score for id_, score in calm[plan]["scores"].items()}, expected) < 1e-14
        assert stormy[plan]["scores"] == calm[plan]["scores"]
        assert calm[plan]["misses"] == 0 < stormy[plan]["misses"]
        assert calm[plan]["files left"] == stormy[plan]["files left"] == []
    assert sum(calm["partitioned"]["blocks on each disk"]) == 2
    assert stormy["speculative"] > 0


def test_a_driver_that_is_killed_again_and_again_gets_the_uninterrupted_scores(standalone, tmp_path):
    state = tmp_path / "state"
    options = ["--tol", 5e-3, "--checkpoint", state.as_uri()]
    with submitted(standalone, tmp_path, *options, "--partitions", 2) as process:
        # In the middle of a snapshot, as nearly as a test can aim.
        wait_until((state / "walkrank-pass-000002").exists, process)
        os.killpg(process.pid, signal.SIGKILL)
    for left in tmp_path.glob("walkrank-scratch-*"):
        shutil.rmtree(left)

    with submitted(standalone, tmp_path, *options, "--partitions", 3, executors=1) as process:
        wait_until(lambda: newest_snapshot(state) >= 2, process)
        process.terminate()
        assert process.wait(PATIENCE) == 143
    assert "resuming after pass" in (tmp_path / "log").read_text()
    assert (tmp_path / "log").read_text().endswith("walkrank: interrupted\n")
    assert not (tmp_path / "ranks.csv").exists()

    reached = newest_snapshot(state)
    with submitted(standalone, tmp_path, *options, "--partitions", 4) as process:
        wait_until(lambda: newest_snapshot(state) > reached, process)
        standalone.kill_an_executor()
        assert process.wait(PATIENCE) == 0
    assert check_outcome(tmp_path, tol=5e-3)["resumed_from"] > reached
    assert list(state.iterdir()) == []
    assert not list(tmp_path.glob("walkrank-scratch-*"))


@pytest.mark.parametrize("seed", range(how_many(1, 5)))
def test_kills_at_random_moments(standalone, tmp_path, seed):
    edges, output = write_edges(tmp_path), tmp_path / "ranks.parquet"
    expected, _ = rank("pagerank", EDGES, iterations=6)
    output.mkdir()
    rank("pagerank", EDGES, iterations=1, output=output / "part-0.parquet")
    job = [SCRIPT, "pagerank", edges.as_uri(), "--iterations", 6, "--partitions", 2]
    kills = Kills(
        lambda options: [*job, *options, "--", *standalone.flags(2)],
        output,
        lambda found: distance(dict(zip(*found.select([0, 1]).to_pydict().values(), strict=True)), expected) < 1e-14,
        passes=6,
        env=standalone.environment(tmp_path),
        name=Path.as_uri,
        seconds=3,
    )
    print(kills.run(how_many(1, 2), seed))


CALLER = """
import json, sys
import walkrank_spark
from pyspark.sql import SparkSession

spark = SparkSession.builder.master(sys.argv[1]).config(map=json.loads(sys.argv[2])).getOrCreate()
# Their ids come to more than Spark takes in a row.
long = spark.range(150_000).selectExpr("concat(id, repeat('x', 1000)) src", "concat(-1 - id, repeat('x', 1000)) dst")
with walkrank_spark.pagerank(long, iterations=1, partitions=1) as result:
    print(result.vertices, *result.top(1).iloc[0], flush=True)
result = walkrank_spark.pagerank(sys.argv[3], engine="spark", iterations=2, partitions=2)
print("ranked on", result.kernels, flush=True)
input()
print(result.table.toPandas().to_csv())
"""


def test_a_callers_executors_get_the_kernels_take_long_ids_and_the_result_outlives_one(standalone, tmp_path):
    command = [
        sys.executable,
        "-c",
        CALLER,
        standalone.master,
        json.dumps(standalone.settings(2)),
        write_edges(tmp_path),
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=standalone.environment(tmp_path), **pipes) as process:
        vertices, best, score, _ = process.stdout.readline().split()
        assert (vertices, best, float(score)) == ("300000", "-1" + "0" * 5 + "x" * 1000, pytest.approx(1.425 / 300_000))
        assert process.stdout.readline() == "ranked on compiled\n"
        standalone.kill_an_executor()
        rows, _ = process.communicate("\n", PATIENCE)
    assert distance(scores_in(rows), rank("pagerank", EDGES, iterations=2)[0]) < 1e-14


@pytest.fixture(scope="module")
def remote(standalone, tmp_path_factory):
    """A Connect server on the cluster. It holds both workers, so its tests come last."""
    folder = tmp_path_factory.mktemp("connect")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        "spark.hadoop.fs.viewfs.mounttable.mounts.link./disk": folder.as_uri(),
    }
    command = [
        standalone.home / "bin/spark-submit",
        "--class",
        "org.apache.spark.sql.connect.service.SparkConnectServer",
    ]
    command += [*standalone.flags(2), *(f"--conf={key}={value}" for key, value in settings.items())]
    env = environment(SPARK_HOME=standalone.home, PYSPARK_PYTHON=standalone.python)
    with running(*command, log=folder / "log", env=env) as server:
        wait_until(lambda: "Spark Connect server started" in (folder / "log").read_text(), server)
        yield f"sc://127.0.0.1:{port}", folder


def test_connect_resumes_after_ctrl_c_and_survives_an_executor(standalone, remote, tmp_path):
    url, mounted = remote
    outputs = ["-o", tmp_path / "ranks.csv", "--summary", tmp_path / "summary.json"]
    command = [*WALKRANK, "pagerank", write_edges(tmp_path), "--remote", url, *outputs, "--iterations", 5]
    command += ["--partitions", 2, "--checkpoint", "viewfs://mounts/disk/state"]

    def has_reached(passes):
        return lambda: any(mounted.glob(f"state/walkrank-pass-00000{passes}/manifest.json/_SUCCESS"))

    with running(*command, log=tmp_path / "log") as process:
        wait_until(has_reached(1), process)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
    with running(*command, log=tmp_path / "log") as process:
        wait_until(has_reached(3), process)
        standalone.kill_an_executor()
        assert process.wait(PATIENCE) == 0
    assert "resuming after pass" in (tmp_path / "log").read_text()
    assert check_outcome(tmp_path, iterations=5)["resumed_from"] >= 1
    assert [path for path in mounted.glob("state/**/[!.]*") if path.is_file() and path.stat().st_size] == []


REFUSING = """
import sys
from pyspark.errors import PySparkNotImplementedError
from pyspark.sql.connect.conf import RuntimeConf
from pyspark.sql.connect.dataframe import DataFrame
from walkrank_spark.cli.main import main

def refuse(*arguments, **options):
    raise PySparkNotImplementedError("not on this platform")

DataFrame.persist = DataFrame.cache = DataFrame.checkpoint = DataFrame.localCheckpoint = refuse
# Serverless platforms let a client choose this one setting.
choose = RuntimeConf.set
RuntimeConf.set = lambda conf, key, value: (choose if key.endswith("shuffle.partitions") else refuse)(conf, key, value)
sys.exit(main())
"""


def test_a_platform_that_refuses_caches_and_settings_runs_with_scratch(remote, tmp_path):
    """Open-source Spark cannot be told to refuse them, so here its client does."""
    command = [sys.executable, "-c", REFUSING, "pagerank", write_edges(tmp_path), "--remote", remote[0]]
    command += ["--iterations", 2, "--partitions", 2, "--quiet"]
    refused = run(*command)
    assert refused.returncode == 2
    assert "Give --scratch" in refused.stderr
    done = run(*command, "--scratch", (tmp_path / "scratch").as_uri())
    assert (done.returncode, done.stderr) == (0, "")
    scores, (expected, _) = scores_in(done.stdout), rank("pagerank", EDGES, iterations=2)
    assert distance(scores, expected) < 1e-14
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    assert list((tmp_path / "scratch").iterdir()) == []
