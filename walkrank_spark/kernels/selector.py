"""The one choice between the compiled kernels and their fallbacks, for all that Spark's driver or tasks may run."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

try:
    import_module("walkrank_spark.kernels.step")
except ImportError:
    # The package came through --py-files, with kernels for another platform or with none.
    IS_COMPILED = False
else:
    IS_COMPILED = True

KIND = "compiled" if IS_COMPILED else "numpy"
WITH_FALLBACK = (
    "compress",
    "density",
    "factors",
    "interning",
    "mincut",
    "push",
    "similarity",
    "step",
    "texts",
    "walkers",
)


def _load(name: str) -> ModuleType:
    """Each on first use, since a task needs few of them."""
    if name not in WITH_FALLBACK:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    package = "walkrank_spark.kernels" if IS_COMPILED else "walkrank_spark.kernels.fallback"
    return globals().setdefault(name, import_module(f"{package}.{name}"))


if TYPE_CHECKING:
    from walkrank_spark.kernels import (  # noqa: F401
        compress,
        density,
        factors,
        interning,
        mincut,
        push,
        similarity,
        step,
        texts,
        walkers,
    )
else:
    __getattr__ = _load
