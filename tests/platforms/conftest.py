"""`python -m tests.platforms` runs these tests once for each version of Spark, which WALKRANK_STACK names."""

import os

import pytest

from tests.cluster.support import QUICK_JAVA
from tests.platforms import servers
from tests.platforms.stacks import NEWEST, STACKS
from walkrank_spark.engines.spark.session.starting import SessionRequest, find_session
from walkrank_spark.journal import Journal

STACK = next((stack for stack in STACKS if stack.name == os.environ.get("WALKRANK_STACK")), None)
collect_ignore_glob = [] if STACK else ["test_*.py"]

EXTENSIONS = {
    "delta": "io.delta.sql.DeltaSparkSessionExtension",
    "iceberg": "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
}


def pytest_collection_modifyitems(config, items):
    """A test runs on those versions of Spark that have the connector that it needs."""
    lacking = [item for item in items for mark in item.iter_markers("needs") if mark.args[0] not in STACK.artifacts]
    lacking += [item for item in items if item.get_closest_marker("newest") and STACK is not NEWEST]
    config.hook.pytest_deselected(items=list(dict.fromkeys(lacking)))
    items[:] = [item for item in items if item not in lacking]


@pytest.fixture(scope="session")
def stack():
    return STACK


@pytest.fixture(scope="session")
def hadoop(stack, tmp_path_factory):
    with servers.hadoop(stack, tmp_path_factory.mktemp("hadoop")) as site:
        yield site


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with servers.SeaweedFS(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture(scope="session")
def metastore(stack, tmp_path_factory):
    with servers.metastore(stack, tmp_path_factory.mktemp("metastore")):
        yield


@pytest.fixture(scope="session")
def spark(stack, tmp_path_factory):
    """With every connector. It turns to each server only when a test does."""
    folder, connectors = tmp_path_factory.mktemp("session"), stack.artifacts.keys() - {"hadoop", "connect"}
    conf = {
        **servers.S3_SETTINGS,
        **servers.METASTORE_SETTINGS,
        "spark.driver.memory": "2g",
        "spark.driver.extraJavaOptions": f"{QUICK_JAVA} -XX:ReservedCodeCacheSize=256m",
        "spark.driver.extraClassPath": os.pathsep.join(jar for name in connectors for jar in stack.jars(name)),
        "spark.sql.extensions": ",".join(EXTENSIONS[name] for name in EXTENSIONS if name in connectors),
        "spark.sql.warehouse.dir": (folder / "warehouse").as_uri(),
        "spark.sql.shuffle.partitions": "2",
        "spark.hadoop.dfs.replication": "1",
        "spark.databricks.delta.snapshotPartitions": "1",
    }
    if "delta" in connectors:
        conf["spark.sql.catalog.spark_catalog"] = "org.apache.spark.sql.delta.catalog.DeltaCatalog"
    if "iceberg" in connectors:
        conf["spark.sql.catalog.lake"] = "org.apache.iceberg.spark.SparkCatalog"
        conf["spark.sql.catalog.lake.type"] = "hadoop"
        conf["spark.sql.catalog.lake.warehouse"] = (folder / "lake").as_uri()
    session = find_session(SessionRequest(master="local[2]", conf=conf, uses_tables=True), Journal())
    yield session
    session.stop()
