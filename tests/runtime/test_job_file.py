import json

import pytest

import walkrank_spark
from tests.cluster.support import EDGES, ROOT, write_edges
from tests.support import rank, scores_of
from walkrank_spark import InputError
from walkrank_spark.cli.main import main
from walkrank_spark.runtime.job_file import with_job_file


def job(folder, text):
    (path := folder / "job.toml").write_text(text)
    return str(path)


def test_flags_win_over_the_file(tmp_path):
    lines = [f'input = "{write_edges(tmp_path)}"', "damping = 0.5", "max-iterations = 77", "undirected = true"]
    outputs = ["-o", str(tmp_path / "ranks.csv"), "--summary", str(tmp_path / "summary.json")]
    assert main(["pagerank", "--config", job(tmp_path, "\n".join(lines)), "--damping", "0.85", *outputs]) == 0
    used = json.loads((tmp_path / "summary.json").read_text())["parameters"]
    assert (used["damping"], used["max_iterations"], used["undirected"]) == (0.85, 77, True)


def test_python_takes_a_job_file_and_its_own_input_wins(tmp_path):
    config = job(tmp_path, f'input = "missing.csv"\ndamping = 0.5\npersonalize = [{EDGES[0][0]}]')
    result = walkrank_spark.pagerank(write_edges(tmp_path), config=config, quiet=True)
    assert scores_of(result) == rank("pagerank", EDGES, damping=0.5, personalize=EDGES[0][0])[0]


def test_settings_merge_one_by_one(tmp_path):
    config = job(tmp_path, '[conf]\nspark.executor.memory = "8g"\n"spark.executor.cores" = 4\nspark.ui.enabled = true')
    given = {"conf": ["spark.executor.cores=2"]}
    assert with_job_file(config, "pagerank", walkrank_spark.pagerank.options, given) == {
        "conf": {"spark.executor.memory": "8g", "spark.executor.cores": "2", "spark.ui.enabled": "true"}
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dampng = 0.5", "job.toml: pagerank has no option 'dampng'. Did you mean 'damping'"),
        ("beta = 2", "no option 'beta'"),
        ('config = "other.toml"', "no option 'config'"),
        ("damping = 2", "job.toml: damping takes a number from 0 to 1, not 2"),
        ("max_iterations = 1\nmax-iterations = 2", "given twice"),
        ("input = 3", "input takes a path"),
        ("\ndamping 0.5", r"not valid TOML: .*line 2"),
        ("damping = 0.5", "There is no input"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        walkrank_spark.pagerank(None, config=job(tmp_path, text))


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        walkrank_spark.pagerank(None, config=tmp_path / "job.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("conf/*.toml")), ids=lambda path: path.name)
def test_the_examples_have_valid_options(path):
    command = path.stem.rpartition("-")[2]
    options = getattr(walkrank_spark, command).options
    given = with_job_file(str(path), command, options, {})
    assert given.pop("input")
    assert options(**given).output
