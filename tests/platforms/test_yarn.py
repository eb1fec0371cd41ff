"""spark-submit.sh on YARN and HDFS. The containers' Python lacks the package."""

import json
import os
import re
import signal

import pytest

from tests.cluster.support import EDGES, PATIENCE, SCRIPT, run, running, wait_until
from tests.platforms.servers import HDFS_PORT, METASTORE_SETTINGS
from tests.platforms.support import EDGES_AS_CSV, HadoopStore, recipe, scores_from, site
from tests.support import distance, rank

pytestmark = pytest.mark.needs("hadoop")


@pytest.fixture
def hdfs(spark, hadoop):
    store = HadoopStore(spark, f"hdfs://localhost:{HDFS_PORT}", "web")
    store.remove("")
    store.put({"links/part-0.csv": EDGES_AS_CSV})
    return store


@pytest.fixture
def site_python(bare_python):
    return bare_python


@pytest.fixture
def shell(stack, hadoop, site_python, tmp_path):
    settings = {
        **METASTORE_SETTINGS,
        "spark.yarn.jars": f"local:{stack.home}/jars/*",
        "spark.executor.instances": 1,
        "spark.yarn.report.interval": "500ms",
    }
    return site(stack, tmp_path, site_python, settings, HADOOP_CONF_DIR=hadoop)


def check_outcome(hdfs, **options):
    summary = json.loads(hdfs.get("summary.json"))
    assert distance(hdfs.scores("ranks.parquet"), rank("pagerank", EDGES, **options)[0]) < 1e-12
    assert summary["kernels"] == "compiled"
    assert sorted(hdfs.matches("*")) == ["links", "ranks.parquet", "state", "summary.json"]
    assert hdfs.matches("state/*") == []
    return summary


@pytest.mark.parametrize("site_python", [None])
def test_client_mode_with_a_python_that_is_sent_along(hdfs, shell, bare_python, tmp_path):
    (tmp_path / SCRIPT.name).symlink_to(SCRIPT)
    (tmp_path / "env").symlink_to(bare_python.parents[1])
    assert run("tar", "-czhf", tmp_path / "env.tar.gz", "-C", tmp_path / "env", ".").returncode == 0
    done = run(*recipe("yarn-client"), env=shell, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert check_outcome(hdfs)["converged"]


def test_the_second_attempt_resumes_when_the_application_master_is_killed(hdfs, shell, tmp_path):
    command = recipe("yarn-cluster", "--iterations", 4, "--partitions", 2)
    with running(*command, log=tmp_path / "log", env=shell) as process:
        # The first snapshot is whole once the second has been begun.
        wait_until(lambda: hdfs.matches("state/walkrank-pass-000002"), process, pause=0.1)
        # The process ids here are those of this suite's own namespace.
        listed = run("ps", "-ww", "-e", "-o", "pid=,comm=,args=").stdout
        (master,) = re.findall(r"(\d+) java .*yarn\.ApplicationMaster ", listed)
        os.kill(int(master), signal.SIGKILL)
        assert process.wait(PATIENCE) == 0
    assert 1 <= check_outcome(hdfs, iterations=4)["resumed_from"] < 4


def test_a_failed_job_gives_a_failing_exit_code(hadoop, hdfs, shell):
    hdfs.put({"links/part-0.csv": b"src,dst\n", "ranks.parquet/notes.txt": b"mine"})
    flags = ["--master", "yarn", "--deploy-mode", "cluster", "--conf", "spark.yarn.maxAppAttempts=1"]
    done = run(SCRIPT, "pagerank", "hdfs:///web/links", "-o", "hdfs:///web/ranks.parquet", "--", *flags, env=shell)
    assert done.returncode == 2
    application = re.search(r"yarn logs -applicationId (\w+)", done.stderr)[1]
    assert any("not an earlier output" in log.read_text() for log in hadoop.parent.rglob(f"{application}/*/stdout"))
    assert hdfs.get("ranks.parquet") == {"notes.txt": b"mine"}


def test_tables_in_the_sites_metastore(spark, metastore, hdfs, shell):
    spark.sql(f"CREATE DATABASE web LOCATION '{hdfs.uri}/tables'")
    links = spark.read.csv(f"{hdfs.uri}/links", "src bigint, dst bigint, weight double", header=True)
    links.write.format("hive").option("fileFormat", "orc").saveAsTable("web.links")
    done = run(*recipe("yarn-tables"), env=shell)
    assert done.returncode == 0, done.stderr
    assert distance(scores_from(spark.table("web.ranks").collect()), rank("pagerank", EDGES)[0]) < 1e-12
