"""The sanitized build catches what it is there for. Only `make test-sanitized` has it."""

import subprocess
import sys

import numpy as np
import pytest

from walkrank_spark.kernels import compress

pytestmark = pytest.mark.sanitized


def test_an_index_out_of_bounds_raises():
    with pytest.raises(IndexError):
        compress.mark(np.array([3 * 32], np.int32), np.zeros(3, np.uint32))


def test_a_pointer_out_of_bounds_ends_the_process():
    code = (
        "import tests, numpy as np; from walkrank_spark.kernels import step;"
        "step.row_sums(np.array([0, 1]), np.array([500], np.int32), None, np.ones(500), np.ones(1), 0, 1)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode and "AddressSanitizer: heap-buffer-overflow" in done.stderr
