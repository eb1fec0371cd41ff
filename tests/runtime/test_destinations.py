"""No destination may be, hold or fall among the inputs of any option."""

import os
import shlex
from pathlib import Path

import pandas as pd
import pytest

import walkrank_spark
from tests.cluster.support import WALKRANK, run
from walkrank_spark import InputError
from walkrank_spark.cli.main import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = dict.fromkeys(["edges.csv", "parts/a.csv", "parts/day=1/b.csv", "outside.csv"], "src,dst\n1,2\n2,1\n")
    texts |= dict.fromkeys(["ids/a.csv", "out.csv/part-0.csv", "state/walkrank-pass-000001/a.csv"], "id,score\n1,1\n")
    texts |= {"ratings/a.csv": "user,item,rating\n1,2,3\n", "job.json": 'input = "parts"'}
    for name, text in texts.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    Path("parts/linked.csv").symlink_to("../outside.csv")
    Path("shortcut").symlink_to("parts")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pagerank parts -o parts/a.csv", "would replace the input"),
        ("pagerank parts -o parts/day=1/b.csv", "would replace the input"),
        ("pagerank parts -o parts/new.csv", "falls among the files of the input"),
        ("pagerank parts/ --summary parts/new.json", "falls among"),
        ("pagerank parts --report shortcut/new.html", "falls among"),
        ("pagerank shortcut -o parts/../parts/new.csv", "falls among"),
        ("pagerank file://HERE/parts -o parts/new.csv", "falls among"),
        ("pagerank parts -o file://HERE/parts/a.csv", "would replace the input"),
        ("pagerank parts -o outside.csv", "would replace the input"),
        ("pagerank . -o new.csv", "falls among"),
        ("pagerank 'parts/*.csv' -o parts/a.csv", "would replace the input"),
        ("pagerank '*.csv' -o new.csv", "falls among"),
        ("pagerank 'p*' -o parts/new.csv", "falls among"),
        ("pagerank 'parts/**/*.csv' -o parts/day=1/new.csv", "falls among"),
        ("pagerank out.csv/part-0.csv -o out.csv", "would replace the input"),
        ("pagerank 'out*/part-*' -o out.csv", "would replace the input"),
        ("pagerank parts --checkpoint parts", "falls among"),
        ("pagerank parts --scratch parts/scratch", "falls among"),
        ("pagerank edges.csv --vertices ids -o ids/a.csv", "would replace --vertices"),
        ("pagerank edges.csv --personalization ids -o ids/new.csv", "the files of --personalization"),
        ("pagerank edges.csv --warm-start ids -o ids/new.csv", "the files of --warm-start"),
        ("pagerank edges.csv --warm-start ids -o ids/a.csv", "--warm-start"),
        ("pagerank edges.csv --warm-start ids/a.csv --summary ids/a.csv", "would replace --warm-start"),
        ("pagerank edges.csv --warm-start state/walkrank-pass-000001 --checkpoint state", "would delete --warm-start"),
        ("pagerank --config job.json --summary job.json", "would replace --config"),
        ("pagerank --config job.json -o parts/new.csv", "falls among"),
        ("related edges.csv --queries ids -o ids/a.csv", "would replace --queries"),
        ("explain edges.csv --query 1 --scores 'ids/*' -o ids/a.csv", "would replace --scores"),
        ("factorize edges.csv --test ratings -o ratings/model", "the files of --test"),
        ("recommend ids --pairs ratings -o ratings/a.csv", "would replace --pairs"),
        ("prepare parts -o parts/graph.walkrank", "falls among"),
        ("pagerank s3a://bucket/in -o s3://Bucket//in/out.csv", "falls among"),
        ("pagerank 'hdfs://host/{a,b}/*/part-*' -o hdfs://host/b/out.csv", "falls among"),
        ("pagerank hdfs://host/out.csv/part-0.csv -o hdfs://host/out.csv/", "would replace the input"),
    ],
)
def test_an_overlap_is_refused_before_any_work(line, message, capsys, monkeypatch):
    monkeypatch.delattr("walkrank_spark.runtime.run.Run.start")
    before = contents()
    assert main(shlex.split(line.replace("HERE", os.getcwd()))) == 2  # noqa: PTH109
    assert message in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        "pagerank parts -o parts.csv --checkpoint .",
        "pagerank parts -o parts/_ranks.jsonl --checkpoint parts/.state --report parts/README.html",
        "pagerank 'parts/*.csv' -o parts/ranks.tsv --checkpoint parts/state",
        "pagerank 'parts/*.csv' -o parts/_ranks.csv",
        "pagerank 'pa*/*.csv' -o pairs.csv",
        "pagerank edges.csv --warm-start ids/a.csv -o ids/a.csv",
        "pagerank edges.csv --warm-start out.csv -o out.csv",
        "pagerank edges.csv --summary /dev/null",
    ],
)
def test_what_harms_no_input_may_be_written_again_and_again(line):
    assert [main(shlex.split(line)) for _ in range(2)] == [0, 0]


def test_a_file_on_standard_input():
    with Path("edges.csv").open() as stream:
        done = run(*WALKRANK, "pagerank", "-", "-o", Path("edges.csv").absolute(), stdin=stream)
    assert done.returncode == 2 and "would replace the input" in done.stderr


def test_a_result_is_not_written_over_its_input_later(monkeypatch):
    result = walkrank_spark.pagerank("parts")
    monkeypatch.chdir("parts")
    with pytest.raises(InputError, match="would replace the input"):
        result.write("a.csv")


def test_the_files_behind_a_dataframe(spark):
    pd.DataFrame({"src": [1], "dst": [2]}).to_parquet(path := Path("some edges.parquet").absolute())
    with pytest.raises(InputError, match="would replace the input"):
        walkrank_spark.pagerank(spark.read.parquet(f"file:{path}").where("src > 0"), output=path)
