"""With `--log-format json`, each line on standard error is one object, and the last says how the run ended."""

import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.cluster.support import EDGES, PATIENCE, QUICK_JAVA, WALKRANK, run, running, wait_until, write_edges
from walkrank_spark import InputError, pagerank
from walkrank_spark.cli.main import main

SECRET = "hunter2-xyzzy"
JSON = ("--log-format", "json")


def read_log(text, status, exit_code):
    lines = [json.loads(line) for line in text.splitlines()]
    for line in lines:
        assert datetime.fromisoformat(line["time"]).utcoffset() == timedelta(0)
        assert line["level"] in ("info", "notice", "warning", "error") and line["message"]
    assert (lines[-1]["status"], lines[-1]["exit_code"]) == (status, exit_code)
    assert not any("exit_code" in line for line in lines[:-1])
    return lines


def test_a_run_logs_its_progress_its_notices_and_its_end(tmp_path, capsys):
    arguments = ["pagerank", str(write_edges(tmp_path)), *JSON, "--max-iterations", "2", "--allow-unconverged"]
    assert main([*arguments, "--summary", str(tmp_path / "summary.json")]) == 0
    rows, log = capsys.readouterr()
    lines = read_log(log, "ok", 0)
    assert rows.startswith("id,score,rank\n") and lines[0]["message"].startswith("reading ")
    notices = [line["message"] for line in lines if line["level"] == "notice"]
    assert notices == json.loads((tmp_path / "summary.json").read_text())["notices"] and "--tol" in notices[0]
    assert main([*arguments, "--quiet"]) == 0
    assert len(read_log(capsys.readouterr().err, "ok", 0)) == 1


@pytest.mark.parametrize(
    ("line", "job", "code", "message"),
    [
        ("pagrank edges.csv --log-format json", "", 2, "no command"),
        ("pagerank edges.csv --alpha 1 --log-format=json", "", 2, "'--damping'"),
        ("pagerank edges.csv --log-format json --top", "", 2, "expected one argument"),
        ("pagerank é\x1b.csv --log-format json -q", "", 2, "é"),
        ("pagerank edges.csv --log-format json --max-iterations 1", "", 3, "--allow-unconverged"),
        ("pagerank edges.csv --log-format json --config missing.toml", "", 2, "missing.toml"),
        (f"pagerank edges.csv --log-format json --cnof spark.password={SECRET}", "", 2, "'--conf'"),
        ("pagerank edges.csv --config job.toml", 'top = 0\nlog-format = "json"', 2, "top takes"),
        ("pagerank edges.csv --config=job.toml", "top 0\nlog_format = '${FORMAT}'", 2, "not valid TOML"),
        ("pagerank edges.csv --config job.toml --bad", 'log-format = "json"', 2, "'--bad'"),
    ],
)
def test_a_failure_is_the_last_line(line, job, code, message, save, tmp_path, monkeypatch, capsys):
    write_edges(tmp_path)
    save(job, "job.toml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FORMAT", "json")
    assert main(line.split()) == code
    log = capsys.readouterr().err
    last = read_log(log, "failed", code)[-1]
    assert last["level"] == "error" and message in last["message"]
    assert log.isascii() and SECRET not in log


def test_the_flag_wins_over_the_job_file(save, capsys):
    job = save('log-format = "json"', "job.toml")
    assert main(["pagerank", "missing.csv", "--config", str(job), "--log-format", "text"]) == 2
    assert capsys.readouterr().err.startswith("walkrank: error: missing.csv")


def test_what_libraries_write_and_a_bug_are_objects_too_and_hold_no_secret(tmp_path):
    program = f"""if True:
        import atexit, logging, os, sys, warnings
        from walkrank_spark.cli import main
        def show(result):
            warnings.warn("old")
            logging.getLogger("library").error("ERROR with {SECRET}")
            os.write(2, b"from C \\xff, with no end of line")
            raise KeyError("{SECRET}")
        main.show = show
        atexit.register(os.write, 2, b"too late")
        sys.exit(main.main())
    """
    # A pipe can be read only once, so this format is known late.
    job = f'log-format = "json"\nconf.spark.password = "{SECRET}"'
    done = run(sys.executable, "-c", program, "pagerank", write_edges(tmp_path), "--config", "/dev/stdin", input=job)
    *lines, last = read_log(done.stderr, "failed", 1)
    others = [line["message"] for line in lines if line.get("source") == "stderr"]
    assert "UserWarning: old" in others[0] and others[-1] == "from C \\xff, with no end of line"
    assert (done.returncode, last["message"]) == (1, "KeyError: '***'") and "in show" in last["traceback"]
    assert SECRET not in done.stderr


def test_a_signal_is_the_last_line(tmp_path):
    log = tmp_path / "log"
    with running(*WALKRANK, "pagerank", write_edges(tmp_path), "--iterations", 10**9, *JSON, log=log) as process:
        wait_until(lambda: "vertices" in log.read_text(), process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE) == 143
    read_log(log.read_text(), "interrupted", 143)


def test_a_call_from_python_has_the_same_log_and_leaves_other_calls_alone(capsys, caplog):
    with pytest.raises(InputError, match=r"^top takes") as refusal:
        pagerank(EDGES, top=0, log_format="json")
    assert read_log(capsys.readouterr().err, "failed", 2)[-1]["message"] == str(refusal.value)

    def rank(passes, log_format):
        return pagerank(EDGES, max_iterations=passes, allow_unconverged=True, log_format=log_format).notices

    with ThreadPoolExecutor(2) as pool:
        in_json, in_text = pool.map(rank, (2, 3), ("json", "text"))
    lines = read_log(capsys.readouterr().err, "ok", 0)
    assert [line["message"] for line in lines if line["level"] == "notice"] == in_json != in_text == caplog.messages


@pytest.mark.slow
@pytest.mark.spark
def test_javas_own_log_is_wrapped(tmp_path):
    settings = [f"spark.driver.extraJavaOptions={QUICK_JAVA}", "spark.log.level=INFO"]
    options = ["--engine", "spark-sql", "--iterations", 0, *(f"--conf={each}" for each in settings), *JSON]
    done = run(*WALKRANK, "pagerank", write_edges(tmp_path), *options)
    lines = read_log(done.stderr, "ok", 0)
    assert any(line["level"] == "info" and "DAGScheduler" in line["message"] for line in lines)
