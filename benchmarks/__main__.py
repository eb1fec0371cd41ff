import argparse
import compileall
from pathlib import Path

import walkrank_spark
from benchmarks import (
    beside_peers,
    billion,
    centralities,
    checkpoints,
    cluster,
    densest,
    distrust,
    factorize,
    formats,
    groups,
    on_spark,
    one_machine,
    passes,
    personalized,
    scaling,
    second_eigenvalue,
    stopping,
    walks,
)

PARTS = {
    part.__name__: part
    for part in (
        beside_peers.peers,
        beside_peers.peers_loose,
        beside_peers.peers_large,
        one_machine.startup,
        one_machine.variants,
        passes.passes,
        one_machine.solvers,
        one_machine.budget,
        billion.billion,
        formats.formats,
        groups.groups,
        personalized.seed_sets,
        personalized.loaded_queries,
        distrust.distrust,
        centralities.centralities,
        cluster.cluster,
        cluster.graphframes,
        cluster.exchanges,
        on_spark.graphx,
        on_spark.textbook,
        on_spark.spark_urls,
        checkpoints.checkpoints,
        stopping.stopping,
        scaling.growth,
        scaling.skew,
        scaling.projection,
        second_eigenvalue.eigenvalues,
        walks.walk_errors,
        walks.walk_speed,
        walks.related,
        walks.related_elsewhere,
        walks.simrank,
        walks.simrank_large,
        densest.densest_passes,
        densest.densest_peer,
        densest.densest_large,
        factorize.overfitting,
        factorize.factors_error,
        factorize.factors_spark,
        factorize.factors_speed,
    )
}
ON_REQUEST = ("graphframes", "billion")
"""`cluster` includes the first, and the second fills much of a disk."""


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Times Walkrank beside its peers, and checks every timed result. Run it on an idle machine.",
        epilog="parts:\n" + "\n".join(f"  {name:19}{part.__doc__}" for name, part in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run (default: all but billion)")
    chosen = parser.parse_args().parts or [name for name in PARTS if name not in ON_REQUEST]
    for name in set(chosen) - set(PARTS):
        parser.error(f"there is no part {name!r}")
    # pip does this for an installed package, as it has for the peers.
    compileall.compile_dir(Path(walkrank_spark.__file__).parent, quiet=1)
    for name in chosen:
        print(f"\n## {name}: {PARTS[name].__doc__}", flush=True)
        PARTS[name]()


if __name__ == "__main__":
    main()
