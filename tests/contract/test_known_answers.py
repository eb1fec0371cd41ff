"""Command lines with answers from dense solves and from published figures."""

import itertools
import json
from pathlib import Path

import pytest

from tests.support import distance, read_csv
from walkrank_spark.cli.main import main

ANSWERS = json.loads(Path(__file__).with_name("known_answers.json").read_text())


def run(arguments, source, engine, folder):
    command, *flags = arguments.split()
    files = ["-o", str(folder / "out.csv"), "--summary", str(folder / "summary.json")]
    assert main([command, str(source), "--engine", engine, *files, *flags]) == 0
    rows = read_csv((folder / "out.csv").read_text())
    assert [int(row["rank"]) for row in rows] == list(range(1, len(rows) + 1))
    return {row["id"]: float(row["score"]) for row in rows}, json.loads((folder / "summary.json").read_text())


# Between them these take every option. The rest ask the same of Spark with other numbers, so one suite runs them there.
IN_EVERY_SUITE = {
    "dead end",
    "no teleport, periodic: degree over volume",
    "repeated rows once",
    "all out-weights zero",
    "isolated vertex",
    "two plain steps",
    "personalized at a dead end",
    "personalized, dead ends uniform",
    "dead ends to the others, sum n",
    "prune",
    "power walk, beta^w overflows",
    "power walk, calibrated",
}


def small_graphs():
    assert {case["name"] for case in ANSWERS["small"]} >= IN_EVERY_SUITE
    for engine, case in itertools.product(["local", "spark", "spark-sql"], ANSWERS["small"]):
        on_spark = [pytest.mark.spark, *[pytest.mark.slow] * (case["name"] not in IN_EVERY_SUITE)]
        yield pytest.param(engine, case, id=f"{engine}-{case['name']}", marks=[] if engine == "local" else on_spark)


@pytest.mark.parametrize(("engine", "case"), list(small_graphs()), indirect=["engine"])
def test_small_graph(engine, case, tmp_path):
    header = ["src", "dst", "weight"][: len(case["edges"][0])]
    (tmp_path / "edges.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *case["edges"]]))
    arguments = case["args"] + " --tol 1e-11"
    if "vertices" in case:
        (tmp_path / "vertices.csv").write_text("\n".join(["id", *case["vertices"]]))
        arguments += f" --vertices {tmp_path / 'vertices.csv'}"

    scores, summary = run(arguments, tmp_path / "edges.csv", engine, tmp_path)

    assert distance(scores, case["scores"]) < 1e-9
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    assert (summary["engine"], summary["converged"], summary["vertices"]) == (engine, True, len(case["scores"]))


def check_real_graph(case, engine, data, folder):
    tolerance = "" if "--tol" in case["args"] else " --tol 1e-11"
    scores, summary = run(f"{case['args']}{tolerance} --top 5", data / case["file"], engine, folder)
    assert scores == pytest.approx(case["top"], abs=1e-9)
    assert summary["vertices"] == case["vertices"]
    if "beta" in case:
        assert summary["parameters"]["beta"] == pytest.approx(case["beta"], rel=1e-10)


def name_of(case):
    return f"{case['file']} {case['args']}"


@pytest.mark.parametrize("case", ANSWERS["real"], ids=name_of)
def test_real_graph(case, data, tmp_path):
    check_real_graph(case, "local", data, tmp_path)


# Each takes dozens of jobs, so CI has three that differ most: a sparse matrix, text ids, and a calibrated walk.
ON_SPARK = ("--tol 1e-16", "wikispeedia", "wiki-Vote.txt powerwalk")


@pytest.mark.slow
@pytest.mark.parametrize("case", [c for c in ANSWERS["real"] if any(w in name_of(c) for w in ON_SPARK)], ids=name_of)
def test_real_graph_on_spark(case, spark_engine, data, tmp_path):
    check_real_graph(case, spark_engine, data, tmp_path)


@pytest.mark.parametrize(
    ("graph", "published", "flags"),
    [
        ("pr/dir-input", "pr/dir-output", "--iterations 14 --format adjacency"),
        ("example/example-directed.e", "example/example-directed-PR", "--iterations 2"),
        ("example/example-undirected.e", "example/example-undirected-PR", "--iterations 2 --undirected"),
    ],
)
def test_ldbc_graphalytics(graph, published, flags, engine, data, tmp_path):
    folder = data / "ldbc-graphalytics"
    scores, _ = run(f"pagerank {flags}", folder / graph, engine, tmp_path)
    expected = {id_: float(score) for id_, score in map(str.split, (folder / published).read_text().splitlines())}
    assert scores == pytest.approx(expected, rel=1e-4)
