"""One target under libFuzzer, in the working folder: `python -m tests.fuzz.session TARGET [libFuzzer's arguments]`."""

import os
import random
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

ESCAPE = "\\x"


def main():
    name, *arguments = sys.argv[1:]
    # A seeded run must take the same path each time, and tables of ids and temporary files draw from here.
    os.urandom = random.Random(0).randbytes
    os.fsync = lambda descriptor: None
    with atheris.instrument_imports(include=["walkrank_spark"]):
        from tests.fuzz.seeds import TOKENS
        from tests.fuzz.targets import with_seeds
        from walkrank_spark import InputError
        from walkrank_spark.io import limits
        from walkrank_spark.io.text import decoding

        target, seeds = with_seeds()[name]
        # So that an input within the limits is quick, and one that escapes them stands out.
        limits.SPARE_VERTICES, limits.EXPANSION_FLOOR, limits.CELLS = 10_000, 1 << 18, 100_000
        # Lines then straddle chunks.
        decoding.CHUNK_BYTES = 128
        warnings.simplefilter("error")
        Path("corpus").mkdir(exist_ok=True)
        for number, seed in enumerate(seeds):
            Path("corpus", f"seed-{number}").write_bytes(seed)
        Path("tokens").write_text("".join(f'"\\x{token.hex(" ").replace(" ", ESCAPE)}"\n' for token in TOKENS))
        import_all_readers()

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
