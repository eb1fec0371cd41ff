"""Rank the vertices of a graph by random walks, on a laptop or on Spark."""

import sys
from importlib import import_module

# Under spark-submit the package comes as a zip, so no installer has checked this.
if sys.version_info < (3, 10):  # noqa: UP036
    raise ImportError(
        f"Walkrank needs Python 3.10 or later, and {sys.executable} is {sys.version.split()[0]}. "
        "Point PYSPARK_PYTHON to a newer one."
    )

from walkrank_spark.errors import InputError, NotConverged, WalkrankError
from walkrank_spark.version import VERSION

__version__ = VERSION
__all__ = [
    "InputError",
    "LoadedGraph",
    "NotConverged",
    "Result",
    "WalkrankError",
    "compare",
    "densest",
    "eigenvector",
    "explain",
    "factorize",
    "hits",
    "katz",
    "load",
    "montecarlo",
    "pagerank",
    "powerwalk",
    "prepare",
    "recommend",
    "related",
    "simrank",
    "spectrum",
    "trust",
    "verify",
]
_RANKINGS = ("eigenvector", "hits", "katz", "montecarlo", "pagerank", "powerwalk", "trust")


def __getattr__(name: str) -> object:
    # Loaded on first use, so that neither one command nor a Spark task pays for the imports of all.
    # Editors and type checkers read __init__.pyi instead.
    if name == "Result":
        return import_module("walkrank_spark.runtime.result").Result
    if name == "LoadedGraph":
        return import_module("walkrank_spark.runtime.loaded.loaded_graph").LoadedGraph
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = f"ranking.{name}" if name in _RANKINGS else name
    return getattr(import_module(f"walkrank_spark.commands.{module}"), name)


def __dir__() -> list[str]:
    return __all__
