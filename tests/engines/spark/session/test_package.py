"""The compiled kernels, loaded from the zip as an executor's Python worker loads them."""

import signal
import sys

import pytest

from tests.cluster.support import environment, run
from walkrank_spark.engines.spark.session.package import write_zip

WORKER = """
import os, signal, sys
from importlib.machinery import ExtensionFileLoader

def killed(loader, spec, create=ExtensionFileLoader.create_module):
    return os.kill(os.getpid(), signal.SIGKILL) if "walkrank" in spec.name else create(loader, spec)

def forbidden(name):
    raise PermissionError

sys.path.insert(0, sys.argv[1])
{}
from walkrank_spark.kernels import step, texts
print(step.__file__, texts.__file__, step.row_sums.__name__, texts.crc32.__name__)
"""

in_memory = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")


@pytest.fixture
def worker(tmp_path, bare_python):
    def load(statement):
        (disk := tmp_path / "disk").mkdir()
        env = environment(SPARK_LOCAL_DIRS=disk, TMPDIR=disk)
        done = run(bare_python, "-c", WORKER.format(statement), write_zip(tmp_path), cwd=disk, env=env)
        assert (done.stderr, list(disk.iterdir())) == ("", [])
        return done

    return load


@in_memory
def test_a_worker_that_is_killed_as_it_loads_a_kernel_leaves_nothing(worker):
    assert worker("ExtensionFileLoader.create_module = killed").returncode == -signal.SIGKILL


@in_memory
def test_each_kernel_has_a_file_of_its_own_in_memory(worker):
    step, texts, *functions = worker("").stdout.split()
    assert step != texts and step.startswith("/proc/self/fd/") and texts.startswith("/proc/self/fd/")
    assert functions == ["row_sums", "crc32"]


@pytest.mark.parametrize("statement", ["vars(os).pop('memfd_create', None)", "os.memfd_create = forbidden"])
def test_failing_that_it_is_loaded_from_the_disk(worker, tmp_path, statement):
    step, _, *functions = worker(statement).stdout.split()
    assert step.startswith(str(tmp_path / "disk"))
    assert functions == ["row_sums", "crc32"]
