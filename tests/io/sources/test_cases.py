"""Small files in the forms that other tools write, each with its right outcome in `cases.json`."""

import json
import shutil
import zipfile

import pytest

import walkrank_spark
from tests import reference
from tests.contract.test_uris import Mounted
from tests.io.reading import in_order, read
from tests.support import FIXTURES, distance, scores_of
from walkrank_spark import InputError

INPUTS = FIXTURES / "inputs"
CASES = {case["file"]: case for case in json.loads((INPUTS / "cases.json").read_text())}
# Of the cases that may be refused, only these are.
REFUSED = {"count-line.txt": ["header=True"], "edges-and-labels.zip": ["trees.node_labels", "`vertices`"]}
OPTIONS = {"": {}, "--skip-bad-rows": {"skip_bad_rows": True}}
OPTIONS |= {f"--src {src} --dst {src + 1}": {"src": src, "dst": src + 1} for src in (1, 2)}


def check(case, place, engine):
    command, _, flags = case["args"].partition(" ")
    model = {"beta": 2} if command == "powerwalk" else {}

    def run():
        return getattr(walkrank_spark, command)(place, engine=engine, tol=1e-12, quiet=True, **model, **OPTIONS[flags])

    if words := case.get("refuse") or REFUSED.get(case["file"]):
        with pytest.raises(InputError) as refusal:
            run()
        assert [word for word in words if word not in str(refusal.value)] == []
        return
    with run() as result:
        notices = "\n".join(result.summary["notices"])
        assert [word for word in case.get("notice", ()) if word not in notices] == []
        assert "WARNING" not in notices
        if "edges" in case:
            expected = getattr(reference, command)(case["edges"], vertices=case.get("vertices", ()), **model)
            assert distance(scores_of(result), expected) < 1e-9
        if "carries" in case:
            assert sorted(result.top(9)[case["carries"]]) == ["ash", "birch", "cedar", "dogwood"]


@pytest.mark.parametrize("name", CASES)
def test_on_one_machine(name):
    check(CASES[name], INPUTS / name, "local")


@pytest.fixture(scope="module")
def mounted(spark, tmp_path_factory):
    store = Mounted(spark, shutil.copytree(INPUTS, tmp_path_factory.mktemp("cases") / "inputs"))
    yield store.uri
    spark.conf.unset(store.setting)


@pytest.mark.slow
@pytest.mark.parametrize("by", ["path", "uri"])
@pytest.mark.parametrize("name", CASES)
def test_on_spark(mounted, name, by):
    check(CASES[name], INPUTS / name if by == "path" else f"{mounted}/{name}", "spark")


TREES = [(1, 2), (1, 3), (2, 3), (3, 1), (4, 3)]
FROM_0 = [(src - 1, dst - 1) for src, dst in TREES]
INCIDENCE = [("ash", "u1"), ("ash", "u2"), ("birch", "u2"), ("birch", "u3"), ("cedar", "u1"), ("cedar", "u4")]


@pytest.mark.parametrize(
    ("name", "options", "edges"),
    [
        ("count-line.txt", {"header": True}, FROM_0),
        ("igraph-grid.adj", {"format": "matrix"}, FROM_0),
        ("bare-grid.txt", {"format": "matrix"}, FROM_0),
        ("incidence.csv", {"format": "matrix"}, INCIDENCE),
        ("no-banner.mtx", {"format": "mtx"}, TREES),
        ("host-graph/edges", {"vertices": INPUTS / "host-graph/vertices"}, TREES),
    ],
)
def test_the_way_out_of_a_refusal_works(name, options, edges):
    assert read(INPUTS / name, unweighted=True, **options).edges == in_order(edges)


def test_an_archive_with_vertices_reads_once_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(INPUTS / "edges-and-labels.zip") as archive:
        archive.extractall(tmp_path)
    found = read(tmp_path / "trees.edges", vertices=tmp_path / "trees.node_labels")
    assert found[:2] == (TREES, [(1, 7), (2, 7), (3, 8), (4, 8)])
