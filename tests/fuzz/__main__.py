"""Fuzzes the parsers and the stored formats, on the kernels' sanitized build."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.fuzz.targets import with_seeds
from tests.sanitized import ROOT, environment

BOUNDS = [
    "-timeout=60",
    "-rss_limit_mb=2048",
    "-malloc_limit_mb=512",
    "-max_len=8192",
    "-len_control=20",
    "-detect_leaks=0",
]
FINDINGS = ROOT / "build/fuzz"


def fuzz_in_turn(names, options):
    env = os.environ | {"PYTHONPATH": str(ROOT)} if options.unchecked else environment()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "tests.fuzz.session"], env=env, **pipes) as session:
        return [fuzz(session, name, options) for name in names]


def fuzz(session, name, options):
    """How many inputs ran; or None, once the one that failed is shown."""
    FINDINGS.mkdir(parents=True, exist_ok=True)
    effort = [f"-max_total_time={options.seconds}"] if options.seconds else [f"-runs={options.runs}", "-use_cmp=0"]
    flags = [*BOUNDS, *effort, f"-seed={options.seed}", "-reload=0", f"-artifact_prefix={FINDINGS}/{name}-"]
    inputs = [str(options.replay.resolve())] if options.replay else ["corpus"]
    with tempfile.TemporaryDirectory(prefix="walkrank-fuzz-") as folder:
        if options.seconds:
            (kept := FINDINGS / f"corpus-{name}").mkdir(exist_ok=True)
            Path(folder, "corpus").symlink_to(kept)
        print(json.dumps([name, folder, [*flags, *inputs]]), file=session.stdin, flush=True)
        code = int(session.stdout.readline())
        printed, log = (Path(folder, stream).read_text(errors="replace") for stream in ("stdout", "stderr"))
    if code:
        print(f"{name} FAILED\n{printed[-3000:]}\n{log[log.find('ERROR') :][:5000]}", flush=True)
        return None
    runs = int(found[1]) if (found := re.search(r"^Done (\d+) ", log, re.MULTILINE)) else 1
    print(
        f"{name}: {runs:,} inputs, {max(map(int, re.findall(r' cov: ([0-9]+)', log)), default=0):,} edges", flush=True
    )
    return runs


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"of {', '.join(with_seeds())} (default: all)")
    parser.add_argument("--runs", type=int, default=500, help="inputs for each target, from the seeds alone")
    parser.add_argument("--seconds", type=int, help="instead, the time for each; the corpus is kept for the next run")
    parser.add_argument("--unchecked", action="store_true", help="on the usual build, which is four times as fast")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="targets at a time")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run one input, such as a finding in build/fuzz")
    options = parser.parse_args()
    names = options.targets or list(with_seeds())
    if unknown := set(names) - with_seeds().keys():
        parser.error(f"there is no target {min(unknown)}")
    shares = [names[first :: options.jobs] for first in range(min(options.jobs, len(names)))]
    with ThreadPoolExecutor(options.jobs) as pool:
        counts = list(pool.map(lambda share: fuzz_in_turn(share, options), shares))
    return any(None in share for share in counts)


if __name__ == "__main__":
    sys.exit(main())
