"""`${NAME}` in job files, and how a job file's mistakes are told."""

import traceback

import pytest

from walkrank_spark import InputError, pagerank
from walkrank_spark.cli.main import main
from walkrank_spark.runtime.job_file import with_job_file

SECRET = "hunter2-xyzzy"


@pytest.fixture
def read(save, monkeypatch):
    variables = {"DAY": "2026-12-21", "N": "7", "ON": "true", "TRICKY": '${DAY} $${ \\1 "', "API_TOKEN": SECRET}
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("UNSET", raising=False)
    return lambda text, **given: with_job_file(str(save(text, "job.toml")), "pagerank", pagerank.options, given)


def test_strings_lists_and_settings_are_expanded_once(read):
    text = """
        input = "links/day=${DAY}/${N}.csv"
        top = "${N}"
        reverse = "${ON}"
        personalize = ["${TRICKY}", "$${DAY:-1}", "$DAY $$ ${} ${DAY", 3]
        [conf]
        spark.app.name = "ranks of ${DAY}"
        spark.own = "${env:HOME} ${spark.app.id}"
    """
    assert read(text) == {
        "input": "links/day=2026-12-21/7.csv",
        "top": 7,
        "reverse": True,
        "personalize": ['${DAY} $${ \\1 "', "${DAY:-1}", "$DAY $$ ${} ${DAY", 3],
        "conf": {"spark.app.name": "ranks of 2026-12-21", "spark.own": "${env:HOME} ${spark.app.id}"},
    }


@pytest.mark.parametrize("settings", ['[conf]\na.b = "${UNSET}"\nc = "${N}"', 'conf = ["a.b=${UNSET}", "c=${N}"]'])
def test_what_the_caller_overrides_needs_no_variable(read, settings):
    found = read('input = "${UNSET}"\ntop = "${UNSET}"\n' + settings, input="a.csv", top=3, conf=["a.b=1"])
    assert found == {"input": "a.csv", "top": 3, "conf": {"a.b": "1", "c": "7"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('warm-start = "a/${UNSET}"', "job.toml: warm-start needs the environment variable UNSET, which is not set."),
        ('[conf]\nspark.a = "${UNSET}"', "job.toml: conf.spark.a needs the environment variable UNSET"),
        ('personalize = ["${UNSET}"]', "or write $${UNSET} if the text itself is meant."),
        ('top = "${DAY}"', "top takes a whole number from 1, not the value of '${DAY}'."),
        ('output = "${DAY:-today}.csv"', "output: a variable is written ${NAME}, with no default"),
        ('output = "${ DAY }.csv"', "and no spaces"),
        ("top = ${N}", "Put a variable in quotes"),
        ('reverse = "true"', "reverse takes true or false, not 'true'."),
        ("damping = true", "damping takes a number from 0 to 1, not true."),
        ("top = [false, 2026-12-21]", "not [false, 2026-12-21]."),
        ("reverse = True", "Write true and false in lower case."),
    ],
)
def test_a_mistake_is_told_in_the_files_own_terms(read, text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "line",
    [
        'damping = "${API_TOKEN}"',
        'where = "${API_TOKEN}"',
        'src = "${API_TOKEN}"',
        'personalize = "${API_TOKEN}"',
        'vertices = "missing/${API_TOKEN}.csv"',
        'checkpoint = "${STORE}"\nengine = "local"',
    ],
)
def test_a_secret_stays_out_of_messages(read, save, monkeypatch, capsys, line):
    monkeypatch.setenv("STORE", f"nofs://me:{SECRET}@localhost/state")
    edges = save("src,dst\na,b\n", f"{SECRET}/edges.csv")
    config = save(f'input = "{edges.parents[1]}/${{API_TOKEN}}/edges.csv"\n{line}', "job.toml")
    assert main(["pagerank", "--config", str(config)]) == 2
    with pytest.raises(InputError) as refusal:
        pagerank(None, config=config)
    assert SECRET not in "".join([capsys.readouterr().err, *traceback.format_exception(refusal.value)])


def test_the_working_directory_is_no_password(save, monkeypatch, tmp_path):
    monkeypatch.setenv("PWD", str(tmp_path))
    with pytest.raises(InputError, match=f"{tmp_path}/missing.csv"):
        pagerank(None, config=save('input = "${PWD}/missing.csv"', "job.toml"))
