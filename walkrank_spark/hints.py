"""The types that the public functions take. They go by what an object can do, so no library need be installed."""

from collections.abc import Iterable
from os import PathLike
from typing import Protocol, TypeAlias


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class LazyFrame(Protocol):
    """A DataFrame of Spark, or a LazyFrame of Polars."""

    def collect(self) -> object: ...


class GraphFrame(Protocol):
    @property
    def edges(self) -> object: ...


class IGraph(Protocol):
    def get_edgelist(self) -> object: ...


class EarlierResult(Protocol):
    def top(self) -> object: ...


TableLike: TypeAlias = (
    str | PathLike[str] | Iterable[object] | ArrowStream | LazyFrame | GraphFrame | IGraph | EarlierResult
)
"""A path or a URI; or a table, a graph, a sparse matrix, a mapping or a list. docs/inputs.md has them all."""
