import socket
import traceback

import pytest

from tests.cluster.support import EDGES, QUICK_JAVA, SCRIPT, WALKRANK, interrupt, run
from tests.support import rank
from walkrank_spark import WalkrankError
from walkrank_spark.cli.main import main
from walkrank_spark.io.fs.redaction import redact

SECRET = "hunter2-xyzzy"


@pytest.mark.parametrize(
    "given",
    [
        {"spark.hadoop.fs.s3a.secret.key": SECRET},
        {"fs.azure.account.key.store": SECRET},
        {"spark.driver.extraJavaOptions": f"-Xss4m -Ddb.password={SECRET}"},
        {"spark.eventLog.dir": f"nofs://me:{SECRET}@logs/spark"},
        f"spark.authenticate.secret={SECRET}",
        f"--conf=spark.executorEnv.API_TOKEN={SECRET}",
        f"sc://localhost:15002/;token={SECRET}",
    ],
)
def test_secrets_are_taken_out_of_messages(given):
    assert redact(f"bad value {SECRET} here", [given]) == "bad value *** here"


def test_ordinary_settings_stay_in_messages():
    message = "8gig is no size; true is no number"
    assert redact(message, [{"spark.executor.memory": "8gig", "spark.secret.enabled": "true"}]) == message


@pytest.mark.parametrize(
    "arguments",
    [
        ["--conf", SECRET],
        ["--cnof", f"spark.password={SECRET}"],
        [f"nofs://me:{SECRET}@store/second-input"],
        ["--engine", "local", "--checkpoint", f"nofs://me:{SECRET}@store/state"],
        ["--config", f"nofs://me:{SECRET}@store/job.toml"],
    ],
)
def test_a_wrong_command_line_is_not_echoed_with_its_secret(arguments, capsys):
    assert main(["pagerank", "examples/acquaintances.csv", *arguments]) == 2
    assert SECRET not in capsys.readouterr().err


def test_neither_manifest_nor_summary_holds_a_setting(tmp_path):
    options = {"checkpoint": tmp_path, "conf": {"spark.password": SECRET}}
    interrupt(2, **options)
    assert [SECRET in path.read_text() for path in tmp_path.rglob("*.json")] == [False, False]
    assert SECRET not in str(rank("pagerank", EDGES, **options)[1])


@pytest.mark.parametrize("option", ["checkpoint", "scratch", "output", "warm_start"])
def test_sparks_errors_about_a_uri_lose_its_secret(spark, option, capfd):
    """Spark has no file system for this scheme, so it fails before it looks for the host."""
    options = {option: f"nofs://me:{SECRET}@localhost/place.parquet"}
    with pytest.raises(WalkrankError, match="nofs") as caught:
        rank(
            "pagerank",
            [(1, 2)],
            engine="spark-sql",
            iterations=None,
            max_iterations=1,
            allow_unconverged=True,
            **options,
        )
    assert SECRET not in "".join([*traceback.format_exception(caught.value), *capfd.readouterr()])


@pytest.mark.slow
@pytest.mark.spark
def test_a_connect_server_that_is_not_there_is_told_at_once_and_without_the_token():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"sc://127.0.0.1:{deaf.getsockname()[1]}/;"
        done = run(*WALKRANK, "pagerank", "examples/acquaintances.csv", "--remote", f"{url}token={SECRET}")
    assert done.returncode == 1
    assert done.stderr.startswith(f"walkrank: error: No Spark Connect server answers at {url}***:")


@pytest.mark.slow
@pytest.mark.spark
def test_a_secret_given_to_spark_submit_stays_out_of_sparks_complaint():
    """Spark quotes the value that it cannot parse."""
    settings = ["--driver-java-options", QUICK_JAVA, "--conf", f"spark.io.encryption.keySizeBits={SECRET}"]
    settings += ["--conf", "spark.io.encryption.enabled=true", "--conf", f"spark.password={SECRET}"]
    done = run(SCRIPT, "pagerank", "examples/acquaintances.csv", "--", *settings)
    assert done.returncode == 1
    assert "***" in done.stderr
    assert SECRET not in done.stderr
