"""Compiles the kernels; everything else is declared in pyproject.toml."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Without contraction, a*b+c rounds the same way on every processor.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]

# For the tests alone: bounds checks, AddressSanitizer and the fuzzer's coverage. It needs Clang.
IS_SANITIZED = bool(os.environ.get("WALKRANK_SANITIZE"))
BUILD = Path("build/sanitized" if IS_SANITIZED else "build")
if IS_SANITIZED:
    FLAGS += ["-O1", "-g1", "-w", "-fno-omit-frame-pointer", "-fsanitize=address,fuzzer-no-link"]

# One build then serves every later Python, such as the executors'. Buffers joined the stable ABI in 3.11.
IS_ABI3 = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")
ABI = {"py_limited_api": True, "define_macros": [("Py_LIMITED_API", "0x030B0000")]} if IS_ABI3 else {}

kernels = [
    Extension(f"walkrank_spark.kernels.{path.stem}", [path.as_posix()], extra_compile_args=FLAGS, **ABI)
    for path in sorted(Path("walkrank_spark/kernels").glob("*.pyx"))
]
# Cython's memoryviews are most of each module's C, so they are compiled once.
SHARED = "walkrank_spark.kernels._cython"
shared = Extension(SHARED, [f"{BUILD}/_cython.c"], extra_compile_args=["-O1", "-g0"] if FLAGS else [], **ABI)
BUILD.mkdir(parents=True, exist_ok=True)
setup(
    ext_modules=cythonize(
        [*kernels, shared],
        shared_utility_qualified_name=SHARED,
        build_dir=str(BUILD),
        language_level=3,
        quiet=IS_SANITIZED,
        compiler_directives={
            "boundscheck": IS_SANITIZED,
            "initializedcheck": IS_SANITIZED,
            "wraparound": False,
            "cdivision": True,
            "show_performance_hints": not IS_SANITIZED,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}, "bdist_wheel": {"py_limited_api": "cp311"} if IS_ABI3 else {}},
)
