import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pyarrow as pa
import pytest

from walkrank_spark import WalkrankError
from walkrank_spark.algorithms.densest import dinkelbach
from walkrank_spark.kernels.fallback import density, mincut


@pytest.mark.parametrize("seed", range(30))
def test_scipy_finds_the_set_that_the_kernels_find(seed, monkeypatch):
    graph = nx.gnm_random_graph(40, 10 + 4 * seed, seed)
    # Twice over, so that there are equal optima to choose between.
    edges = nx.disjoint_union(graph, graph).edges
    batch = pa.record_batch(
        [[str(end) if seed % 2 else end for end in ends] for ends in zip(*edges, strict=True)], ["a", "b"]
    )
    ours = dinkelbach.optimum_of_stream([batch], Fraction(1, 2), 1, 1 << 30)
    assert nx.is_connected(nx.Graph(edges).subgraph(map(int, ours.members.to_pylist())))
    for name, value in {"IS_COMPILED": False, "density": density, "mincut": mincut}.items():
        monkeypatch.setattr(dinkelbach, name, value)
    theirs = dinkelbach.optimum_of_stream([batch], Fraction(1, 2), 1, 1 << 30)
    assert (ours.members.to_pylist(), ours.vertices, ours.edges) == (theirs.members.to_pylist(), *theirs[1:3])


@pytest.mark.spark
def test_the_spark_halves_import_without_compiled_kernels_or_scipy():
    script = """
import pathlib, sys, walkrank_spark.kernels as kernels
sys.modules["scipy"] = None
for source in pathlib.Path(kernels.__file__).parent.glob("*.pyx"):
    sys.modules[f"{kernels.__name__}.{source.stem}"] = None
from walkrank_spark import densest, factorize, recommend
from walkrank_spark.algorithms.densest.spark import SparkInput
from walkrank_spark.algorithms.factors.spark import als, recommender, tasks
print(SparkInput.kernels, tasks.KIND)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["numpy", "numpy"]


def test_a_driver_without_scipy_needs_it_only_to_part_equal_optima(monkeypatch):
    def optimum(graph):
        batch = pa.record_batch(list(map(list, zip(*graph.edges, strict=True))), ["a", "b"])
        return dinkelbach.optimum_of_stream([batch], Fraction(1), 1, 1 << 30).members.to_pylist()

    clique = nx.complete_graph(5)
    assert optimum(nx.disjoint_union(clique, clique)) == [0, 1, 2, 3, 4]
    monkeypatch.setitem(sys.modules, "scipy.sparse.csgraph", None)
    assert optimum(clique) == [0, 1, 2, 3, 4]
    with pytest.raises(WalkrankError, match="needs SciPy on the driver"):
        optimum(nx.disjoint_union(clique, clique))
