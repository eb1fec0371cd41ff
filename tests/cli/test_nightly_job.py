"""The tasks of examples/airflow/, run by a shell as Airflow runs them, on two days of Bitcoin OTC."""

import ast
import json

import networkx as nx
import pandas as pd
import pytest

from tests.cli.test_json_log import read_log
from tests.cluster.support import environment, run
from tests.support import ROOT, distance

EXAMPLE = ROOT / "examples/airflow"
DAYS = ("2013-08-13", "2013-08-14", "2013-08-15")


def commands_of(dag):
    """Read and not imported, since Airflow is not installed."""
    assignments = [node for node in ast.parse(dag.read_text()).body if isinstance(node, ast.Assign)]
    return {node.targets[0].id: ast.literal_eval(node.value) for node in assignments}


def write_day(ratings, folder, day):
    """Write all ratings that stand at the end of the day, and return NetworkX's ranking of them."""
    standing = ratings[pd.to_datetime(ratings["time"], unit="s").dt.normalize() <= day]
    (partition := folder / f"ratings/day={day}").mkdir(parents=True)
    standing.to_parquet(partition / "part-0.parquet")
    graph = nx.from_pandas_edgelist(standing[standing["rating"] > 0], "rater", "rated", "rating", nx.DiGraph)
    return nx.pagerank(graph, weight="rating", tol=1e-15, max_iter=1000)


def scores_at(path):
    return pd.read_parquet(path).set_index("id")["score"].to_dict()


@pytest.mark.slow
def test_the_second_night_starts_warm_and_is_published_only_if_it_moved_little(data, tmp_path):
    ratings = pd.read_csv(data / "bitcoin/soc-sign-bitcoinotc.csv", names=["rater", "rated", "rating", "time"])
    commands, published = commands_of(EXAMPLE / "nightly.py"), tmp_path / "published.parquet"
    first, second = (write_day(ratings, tmp_path, day) for day in DAYS[1:])

    def task(name, night, max_change=0.0, flags=""):
        variables = {"DAY": DAYS[night], "DAY_BEFORE": DAYS[night - 1], "MAX_CHANGE": max_change}
        env = environment(JOB_FILE=EXAMPLE / "nightly.toml", **variables)
        return run("bash", "-c", commands[name] + flags, env=env, cwd=tmp_path)

    def rank(night):
        read_log(task("RANK", night, flags=" --summary summary.json").stderr, "ok", 0)
        return json.loads((tmp_path / "summary.json").read_text())

    cold = rank(1)
    assert any(DAYS[0] in notice and "cold" in notice for notice in cold["notices"])
    assert task("GATE", 1).returncode == task("PUBLISH", 1).returncode == 0
    assert distance(scores_at(published), first) < 1e-7

    warm = rank(2)
    assert warm["iterations"] < cold["iterations"] and not any("cold" in notice for notice in warm["notices"])
    change = sum(abs(second.get(id_, 0) - first.get(id_, 0)) for id_ in first.keys() | second.keys())
    held_back = task("GATE", 2, 0.999 * change)
    assert held_back.returncode == 3 and "--max-change" in read_log(held_back.stderr, "failed", 3)[-1]["message"]

    read_log(task("GATE", 2, 1.001 * change).stderr, "ok", 0)
    assert pd.read_parquet(tmp_path / f"changes/day={DAYS[2]}")["change"].abs().sum() == pytest.approx(change, abs=1e-6)
    assert task("PUBLISH", 2).returncode == 0
    assert distance(scores_at(published), second) < 1e-7
