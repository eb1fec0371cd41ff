"""Small graphs with a choice of model, for the commands that take `--model`."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from hypothesis import strategies as st

from tests import exact, reference
from tests.support import table

SIGNED = [("a", "b", 2), ("b", "a", 1), ("b", "c", -2), ("c", "a", 1), ("a", "d", -1), ("d", "c", 0.5), ("e", "c", -3)]
DEAD_END = [("y", "y"), ("y", "a"), ("a", "y"), ("a", "m")]


@lru_cache(maxsize=16)
def _moduli(entries, n):
    """Several methods are held to the same matrix, and its dense eigenvalues take longer than any of them."""
    return np.sort(abs(np.linalg.eigvals(np.frombuffer(entries).reshape(n, n))))[::-1]


@dataclass
class Walk:
    edges: list
    options: dict

    @property
    def ids(self):
        return sorted({end for edge in self.edges for end in edge[:2]})

    def run(self, command, **options):
        return command(table(self.edges), **self.options | options)

    def scores(self, values):
        return dict(zip(self.ids, map(float, values), strict=True))

    def matrix(self):
        options, (ids, weights) = self.options, reference.weights(self.edges)
        if options.get("model") == "powerwalk":
            return reference.powerwalk_matrix(weights, options["beta"])
        restart = np.isin(ids, options.get("personalize", ids))
        policy = {name: options[name] for name in ("damping", "dangling") if name in options}
        return reference.pagerank_matrix(weights, restart=restart / restart.sum(), **policy)

    def moduli(self):
        return _moduli(self.matrix().tobytes(), len(self.ids)).copy()

    def second_modulus(self):
        """Right to the last digits, even where the eigenvalue is defective."""
        options, (ids, weights) = self.options, exact.weights(self.edges)
        if options.get("model") == "powerwalk":
            return exact.second_modulus(exact.powerwalk_matrix(weights, options["beta"]))
        restart = exact.distribution(ids, [(id_, 1) for id_ in options.get("personalize", ids)])
        policy = {name: options[name] for name in ("damping", "dangling") if name in options}
        return exact.second_modulus(exact.pagerank_matrix(weights, restart, **policy))

    def stationary(self):
        return reference.stationary(self.matrix())


@st.composite
def walks(draw, models=("pagerank", "powerwalk"), dampings=(0.3, 0.85, 1)):
    """Some graphs have one out-edge for each vertex, which makes cycles, chains and several closed classes."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, model = draw(st.integers(2, 12)), draw(st.sampled_from(models))
    pairs = rng.integers(n, size=(rng.integers(n, 3 * n), 2)).tolist()
    if rng.random() < 0.3:
        pairs = list(enumerate((rng.permutation(n) if rng.random() < 0.5 else rng.integers(n, size=n)).tolist()))
    lowest = -3 if model == "powerwalk" and rng.random() < 0.7 else 0
    weights = rng.integers(lowest, 4, len(pairs)) if rng.random() < 0.7 else np.ones(len(pairs))
    edges = [(*pair, float(weight)) for pair, weight in zip(pairs, weights, strict=True)]
    if model == "powerwalk":
        return Walk(edges, {"model": model, "beta": float(rng.choice([0.3, 0.9, 1, 2, 3, 10]))})
    options = {"damping": float(rng.choice(dampings)), "dangling": str(rng.choice(["teleport", "uniform", "others"]))}
    if rng.random() < 0.5:
        options["personalize"] = sorted({edges[0][1], edges[-1][0]})
    return Walk(edges, options)


def random_chain(seed, shortest=130, longest=400):
    """A path with a few shortcuts. Its eigenvalues crowd near a circle, where Krylov methods find the wrong ones."""
    random = np.random.default_rng(seed)
    n = int(random.integers(shortest, longest))
    shortcuts = random.integers(n, size=(random.integers(2, 9), 2)).tolist()
    return Walk([*path(0, n - 1), *map(tuple, shortcuts)], {})


def path(first, last):
    return [(vertex, vertex + 1) for vertex in range(first, last)]


def random_walk(vertices, edges, **options):
    pairs = np.random.default_rng(vertices).integers(vertices, size=(edges, 2))
    return Walk(list(map(tuple, pairs.tolist())), options)
