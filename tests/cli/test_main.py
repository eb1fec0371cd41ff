"""The command as a user meets it: in a process of its own, on a pipe or on a terminal."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support import read_csv
from walkrank_spark.cli.arguments import COMMANDS
from walkrank_spark.cli.main import main

WALKRANK = [sys.executable, "-m", "walkrank_spark"]


@pytest.fixture
def edges(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("src,dst\n" + "".join(f"{k},{k // 2}\n" for k in range(1, 30)))
    return path


def run(*arguments, code=None, **options):
    command = WALKRANK if code is None else [sys.executable, "-c", code]
    return subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True, **options)


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    with subprocess.Popen([*WALKRANK, *map(str, arguments)], stdout=theirs, stderr=theirs):
        os.close(theirs)
        screen = b""
        with suppress(OSError):  # Linux ends a terminal with an error.
            while chunk := os.read(ours, 4096):
                screen += chunk
    os.close(ours)
    return screen.decode()


def test_a_pipe_gets_all_rows_and_standard_error_the_rest(edges):
    done = run("pagerank", edges)
    assert len(read_csv(done.stdout)) == 30
    assert "30 vertices and 29 edges" in done.stderr
    assert run("pagerank", edges, "--quiet").stderr == ""


def test_a_terminal_gets_the_best_twenty_as_plain_text(edges):
    with edges.open("a") as file:
        file.write("0,[red]x[/red]\x1b]0;title\x07\n")
    screen = on_a_terminal("pagerank", edges, "--quiet")
    assert "[red]x[/red]" in screen and "\x1b]" not in screen and "\x07" not in screen
    assert screen.splitlines()[-2].split()[-1] == "20"
    assert "more rows" in screen


def test_a_closed_pipe_is_no_error(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("".join(f"{k},0\n" for k in range(50_000)))
    with subprocess.Popen([*WALKRANK, "pagerank", path, "-q"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as ours:
        ours.stdout.readline()
        ours.stdout.close()
        assert (ours.stderr.read(), ours.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pagrank edges.csv", "no command 'pagrank'. Did you mean 'pagerank'?"),
        ("edges.csv", "as in `walkrank pagerank links.csv`"),
        ("pagerank", "INPUT is missing. See `walkrank pagerank --help`."),
        ("pagerank edges.csv --dampng=0.9", "no option '--dampng'. Did you mean '--damping'?"),
        ("pagerank edges.csv more.csv", "'more.csv' is left over"),
        ("compare edges.csv old.csv", "Give the old scores with --against"),
        ("pagerank edges.csv -o -", "Leave out -o"),
        ("pagerank edges.csv -o ./edges.csv", "would replace the input"),
        ("pagerank edges.csv -o link.csv", "would replace the input"),
        ("prepare edges.csv -o edges.csv", "would replace the input"),
        ("pagerank edges.csv --summary edges.csv", "would replace the input"),
        ("pagerank edges.csv -o new.csv --summary ./new.csv", "would replace --output"),
        ("pagerank other.csv --vertices edges.csv -o edges.csv", "would replace --vertices"),
        ("verify other.csv --scores edges.csv -o edges.csv", "would replace --scores"),
        ("pagerank table:web.links -o table:Web.Links", "would replace the input"),
    ],
)
def test_a_slip_is_named_and_harms_no_file(edges, monkeypatch, capsys, line, message):
    monkeypatch.chdir(edges.parent)
    edges.with_name("link.csv").symlink_to(edges)
    before = edges.read_text()
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
    assert edges.read_text() == before


def test_summary(edges, tmp_path):
    assert main(["powerwalk", str(edges), "-o", str(tmp_path / "o.jsonl"), "--summary", str(tmp_path / "s.json")]) == 0
    summary = json.loads((tmp_path / "s.json").read_text())
    facts = {"command": "powerwalk", "engine": "local", "kernels": "compiled", "vertices": 30, "edges": 29}
    assert summary.items() >= (facts | {"converged": True, "resumed_from": 0, "notices": []}).items()
    assert summary["parameters"]["beta"] == pytest.approx(1 + 30 * 0.85 / (0.15 * 29 / 30))
    assert summary["iterations"] == len(summary["history"]) and summary["change"] <= 1e-8 < summary["history"][0]
    assert summary["seconds"].keys() == {"start", "load", "solve", "write"}


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("pagerank EDGES --damping 1.5", 2, "--damping takes a number from 0 to 1, not '1.5'"),
        ("pagerank EDGES --tol nan", 2, "--tol takes a number above 0"),
        ("pagerank EDGES --top 0", 2, "--top takes a whole number from 1"),
        ("pagerank EDGES --memory lots", 2, "a size such as 512M"),
        ("pagerank EDGES --conf novalue", 2, "KEY=VALUE"),
        ("pagerank EDGES --engine gpu", 2, "spark-sql"),
        ("pagerank EDGES --beta 2", 2, "--beta"),
        ("pagerank EDGES --engine local --master yarn", 2, "--master does not apply"),
        ("powerwalk EDGES --beta 2 --follow 0.5", 2, "not both"),
        ("powerwalk EDGES --beta 0", 2, "above 0"),
        ("pagerank nowhere.csv", 2, "nowhere.csv"),
        ("pagerank EDGES -o ranks.doc", 2, ".parquet"),
        ("rank EDGES", 2, "pagerank"),
        ("pagerank EDGES --max-iterations 2", 3, "--allow-unconverged"),
    ],
)
def test_failures_are_one_line_with_an_exit_code(arguments, code, message, edges, capsys):
    assert main([*arguments.replace("EDGES", str(edges)).split(), "--quiet"]) == code
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_allow_unconverged_writes_with_a_notice(edges, tmp_path, capsys):
    output = tmp_path / "out.csv"
    assert main(["pagerank", str(edges), "--max-iterations", "2", "--allow-unconverged", "-o", str(output)]) == 0
    assert len(read_csv(output.read_text())) == 30
    assert "notice: The change is" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"example:\n  walkrank {command} " in capsys.readouterr().out


def test_a_plain_run_imports_nothing_heavy(edges, tmp_path):
    code = "import sys; from walkrank_spark.cli.main import main; main(); print(*sys.modules)"
    modules = run("pagerank", edges, "-o", tmp_path / "out.parquet", code=code).stdout.split()
    assert "pyarrow" in modules
    assert {"pandas", "pyspark", "scipy", "rich", "matplotlib"}.isdisjoint(modules)


def test_without_pyspark_only_spark_is_refused(edges):
    code = "import sys; sys.modules['pyspark'] = None; from walkrank_spark.cli.main import main; sys.exit(main())"
    assert run("pagerank", edges, code=code).returncode == 0
    done = run("pagerank", edges, "--engine", "spark", code=code)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "pip install" in done.stderr


@pytest.mark.spark
def test_without_java_spark_says_what_to_install(edges):
    done = run("pagerank", edges, "--engine", "spark", env={"PATH": "/nowhere"})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "Java 17" in done.stderr
