"""Runs pytest on the build of the kernels that has bounds checks and AddressSanitizer."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[1]
KERNELS = ROOT / "build/sanitized/lib/walkrank_spark/kernels"


def environment():
    """atheris brings the sanitizer's runtime together with libFuzzer, which the build's coverage counters call."""
    return os.environ | {
        "WALKRANK_TEST_KERNELS": str(KERNELS),
        "LD_PRELOAD": f"{Path(find_spec('atheris').origin).parents[1] / 'asan_with_fuzzer.so'} libstdc++.so.6",
        # Python frees little when it ends. Libraries ask for much memory to learn whether they can have it.
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:alloc_dealloc_mismatch=0:quarantine_size_mb=64",
        # Pools would hide the ends of their blocks.
        "PYTHONMALLOC": "malloc",
        "ARROW_DEFAULT_MEMORY_POOL": "system",
        "PYTHONHASHSEED": "0",
        "PYTHONPATH": str(ROOT),
    }


if __name__ == "__main__":
    # A failed bounds check in a function that cannot raise is only reported. The sanitizer's report must be seen.
    strictly = ["-W", "error::pytest.PytestUnraisableExceptionWarning", "--capture=sys"]
    os.execve(sys.executable, [sys.executable, "-m", "pytest", *strictly, *sys.argv[1:]], environment())
