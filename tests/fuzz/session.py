"""Runs targets under libFuzzer. Instrumenting the package takes longer than a short run, so each is a fork of this.

Each line of standard input is a target's name, its working folder and libFuzzer's arguments, as JSON. The answer is a
line with its exit code, and the files `stdout` and `stderr` in that folder.
"""

import io
import json
import os
import random
import sys
import warnings
from contextlib import redirect_stderr, suppress
from pathlib import Path

import atheris

ESCAPE = "\\x"


def main():
    # A seeded run must take the same path each time, and tables of ids and temporary files draw from here.
    os.urandom = random.Random(0).randbytes
    os.fsync = lambda descriptor: None
    # atheris would name each module.
    with atheris.instrument_imports(include=["walkrank_spark"]), redirect_stderr(io.StringIO()):
        from tests.fuzz.targets import with_seeds
        from walkrank_spark.io import limits
        from walkrank_spark.io.text import decoding

        targets = with_seeds()
        # So that an input within the limits is quick, and one that escapes them stands out.
        limits.SPARE_VERTICES, limits.EXPANSION_FLOOR, limits.CELLS = 10_000, 1 << 18, 100_000
        # Lines then straddle chunks.
        decoding.CHUNK_BYTES = 128
        warnings.simplefilter("error")
        import_all_readers()

    for name, folder, arguments in map(json.loads, sys.stdin):
        # Python warns of the threads in Arrow's pool, which Arrow makes anew in a child.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
        if not child:
            work_in(folder)
            sys.exit(fuzz(*targets[name], arguments))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def work_in(folder):
    os.chdir(folder)
    for descriptor, name in enumerate(("stdout", "stderr"), 1):
        with Path(name).open("wb") as file:
            os.dup2(file.fileno(), descriptor)


def fuzz(target, seeds, arguments):
    from tests.fuzz.seeds import TOKENS
    from walkrank_spark import InputError

    Path("corpus").mkdir(exist_ok=True)
    for number, seed in enumerate(seeds):
        Path("corpus", f"seed-{number}").write_bytes(seed)
    Path("tokens").write_text("".join(f'"\\x{token.hex(" ").replace(" ", ESCAPE)}"\n' for token in TOKENS))

    def run(data):
        with suppress(InputError):
            target(data)

    atheris.Setup([sys.argv[0], "-dict=tokens", *arguments], run)
    atheris.Fuzz()


def import_all_readers():
    """They would otherwise load on first use, too late to be instrumented."""
    from walkrank_spark.io.sources.opening import _MODULES

    others = ("io.formats.objects", "io.fs.hadoop_codecs", "engines.local.engine", "checkpoints.snapshots")
    for name in (*_MODULES.values(), *(f"walkrank_spark.{name}" for name in (*others, "commands.recommend"))):
        __import__(name)


if __name__ == "__main__":
    main()
