"""Messages name keywords in Python and flags on the command line, and point from other libraries' names to ours."""

import ast
import re

import pytest

import walkrank_spark
from tests.support import ROOT
from walkrank_spark import InputError, NotConverged, pagerank
from walkrank_spark.cli.arguments import COMMANDS
from walkrank_spark.cli.main import main
from walkrank_spark.options.keywords import in_keywords

EDGES = [(1, 2), (2, 3), (3, 1), (3, 2)]
DECLARED = pagerank.options.declarations()


def refusal(*arguments, command="pagerank", **options):
    with pytest.raises(InputError) as caught:
        getattr(walkrank_spark, command)(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Pass --header, or --no-header.", "Pass header=True, or header=False."),
        ("Give --no-self-loops or -q", "Give no_self_loops=True or quiet=True"),
        ("Raise --max-iterations or --tol.", "Raise `max_iterations` or `tol`."),
        ("Give --engine local or spark, or not.", 'Give engine="local" or "spark", or not.'),
        ("Try --src 2 --dst 3, or --tol 1e-05.", "Try src=2, dst=3, or tol=1e-05."),
        ("Pass --delimiter ';' or --delimiter tab.", 'Pass delimiter=";" or delimiter="tab".'),
        ("Pass --delimiter if --sheet chooses it", "Pass `delimiter` if `sheet` chooses it"),
        ("Give -o, as in -o links.walkrank.", 'Give `output`, as in output="links.walkrank".'),
        ("one with --reverse False, one with --reverse True", "one with reverse=False, one with reverse=True"),
        (
            "Give what `walkrank factorize RATINGS -o MODEL` wrote.",
            "Give what `factorize(RATINGS, output=MODEL)` wrote.",
        ),
        (
            "A leading '. It's off with --raw-ids; 'a --top' stays.",
            "A leading '. It's off with raw_ids=True; 'a --top' stays.",
        ),
        (
            "Give spark-submit --files a.xml, or --conf a=b. Or --conf.",
            "Give spark-submit --files a.xml, or --conf a=b. Or `conf`.",
        ),
        ("See a/--top, --top.csv, --jars and `ls -o`.", "See a/--top, --top.csv, --jars and `ls -o`."),
    ],
)
def test_flags_become_keywords(written, read):
    assert in_keywords(written, DECLARED, {}) == read


def test_every_flag_in_a_message_of_the_source_has_a_keyword():
    declared = {}
    for command in COMMANDS:
        declared |= getattr(walkrank_spark, command).options.declarations()
    messages = [
        node.value
        for path in (ROOT / "walkrank_spark").rglob("*.py")
        if path.parent.name != "cli" and path.name != "keywords.py" and " --" in (source := path.read_text())
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and " --" in node.value
    ]
    assert len(messages) > 100
    read = [re.sub("`.*?`|spark-submit --.*", "", in_keywords(each, declared, {})) for each in messages]
    assert [each for each in read if re.search(r" --[a-z]", each)] == []


def test_the_same_error_names_a_keyword_or_a_flag_and_its_advice_works(save, capsys):
    path = save("src,dst,weight\na,b,1\nb,c,2\nc,a,--top\n", "my --top links.csv")
    message = refusal(path)
    assert str(path) in message and "'--top'" in message and "pass skip_bad_rows=True to" in message
    assert pagerank(path, skip_bad_rows=True, quiet=True).skipped_rows == 1
    assert main(["pagerank", str(path), "-q"]) == 2
    assert capsys.readouterr().err == f"walkrank: error: {message.replace('skip_bad_rows=True', '--skip-bad-rows')}\n"


def test_ids_columns_and_paths_that_look_like_flags_stay(save):
    message = refusal(EDGES, personalize="--vertices")
    assert "'--vertices' is not a vertex" in message and "add it with `vertices`, or" in message
    path = save("src,dst,--top\na,b,x\n", "a --tol b.csv")
    assert "no column 'w' for `weight`. Its columns are 1 (src), 2 (dst), 3 (--top)." in refusal(path, weight="w")
    assert refusal(path, output=path).startswith(f'output="{path}" would replace the input')


def test_not_converged_the_notices_and_the_log_name_keywords(caplog):
    with pytest.raises(NotConverged, match=r"Raise `max_iterations` or `tol`\. .*; allow_unconverged=True takes"):
        pagerank(EDGES, max_iterations=1)
    (notice,) = pagerank(EDGES, max_iterations=1, allow_unconverged=True).notices
    assert "Raise `max_iterations` or `tol`." in notice and caplog.messages[-1] == notice


@pytest.mark.parametrize(
    ("command", "name", "hint"),
    [
        ("pagerank", "alpha", " Did you mean 'damping'?"),
        ("related", "alpha", " Did you mean 'damping'?"),
        ("pagerank", "resetProbability", " Did you mean 'damping'? That is 1 minus the reset probability."),
        ("pagerank", "directed", " Did you mean 'undirected'? It says the opposite: without it, edges are directed."),
        ("pagerank", "max_iter", " Did you mean 'max_iterations' or 'iterations'?"),
        ("factorize", "maxIter", " Did you mean 'epochs'?"),
        ("powerwalk", "nstart", " Did you mean 'warm_start'?"),
        ("pagerank", "weights", " Did you mean 'weight'?"),
        ("pagerank", "reset", " Did you mean 'personalization'?"),
        ("pagerank", "tpo", " Did you mean 'top'?"),
        ("pagerank", "damp", " Did you mean 'damping'?"),
        *[("powerwalk", name, "") for name in ("alpha", "reset", "damping")],
        *[("pagerank", name, "") for name in ("beta", "method", "sort", "scores", "delta", "model")],
    ],
)
def test_a_hint_is_apt_or_absent(command, name, hint):
    assert refusal(EDGES, command=command, **{name: 1}) == f"{command} has no option {name!r}.{hint}"


def test_a_hint_is_spelled_as_the_user_has_to(save, capsys):
    assert main(["pagerank", "edges.csv", "--alpha", "0.9"]) == main(["pagerank", "edges.csv", "--noheader"]) == 2
    assert re.findall("Did you mean '(.*)'", capsys.readouterr().err) == ["--damping", "--no-header"]
    assert refusal(EDGES, config=save("alpha = 0.9", "job.toml")).endswith("'alpha'. Did you mean 'damping'?")
