"""What a command returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.io.fs.places import is_table
from walkrank_spark.io.schema.id_types import IdType
from walkrank_spark.io.write.restoring import Restorer
from walkrank_spark.io.write.rows import ArrowRows, HasRows, Rows
from walkrank_spark.io.write.targets import check_target, layout_of, needs_spark
from walkrank_spark.journal import Journal
from walkrank_spark.options.common import OutputOptions
from walkrank_spark.runtime.destinations import Inputs

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow
    import pyspark.sql

Self = TypeVar("Self", bound="Result")


class Result(HasRows):
    """A command's rows, and its summary. Each field of the summary is an attribute too, as in `result.converged`.

    On Spark the rows stay cached until `release()`, which leaving a `with` block calls, or until the result
    and every frame made from its `table` are dropped.
    """

    # Declared for editors and type checkers. The values come from the summary, through __getattr__.
    command: str
    version: str
    started_at: str
    """In ISO 8601, in UTC."""
    engine: str
    kernels: str | None
    """`compiled` or `numpy`; None where no kernel ran."""
    plan: str | None
    """How Spark ran the passes: `single-task` or `partitioned`. None off Spark, and for a command that takes none."""
    partitions: int | None
    parameters: dict[str, object]
    """The options that shape the result, and what the model worked out, such as `beta`."""
    vertices: int
    edges: int
    skipped_rows: int
    filtered_rows: int
    """The rows that `where` left out."""
    skipped_ids: int
    """The ids that `skip_unknown_ids` left out."""
    groups: int
    """With `group_by` or `personalization_by`: how many rankings there are."""
    converged: bool
    iterations: int
    """Passes over the edges."""
    resumed_from: int
    """The pass at which a checkpoint was resumed, or 0."""
    change: float | None
    """How far the last pass moved the scores."""
    error_bound: float | None
    """The most that the scores can be off; None if nothing is proven.

    For a ranking it is their total, on the scale where they sum to 1: under `scale="n"`, multiply it by `vertices`.
    For a query it is for each score, and from `simrank` it holds with the chance `confidence`.
    """
    history: list[float] | list[dict[str, object]]
    """The change of each pass; from `densest` and `factorize`, a record of each."""
    notices: list[str]
    seconds: dict[str, float]
    """The time taken to `start`, `load`, `solve` and `write`."""
    proven_ranks: int | None
    """From a ranking: how many leading ranks the error bound makes certain."""
    unrated_score: float | None
    """From `powerwalk` and `trust`: the score of a vertex with no in-edge. A lower one means distrust."""
    taken_back: float | None
    """From `powerwalk`: what negative edges take, as a share of what positive ones give."""
    heavy_edges: int
    heavy_share: float
    """From `powerwalk`: the edges whose beta^weight - 1 is over ten times the mean, and the share they give."""
    eigenvalue: float
    """From `eigenvector`, the spectral radius; from `hits`, the square of the largest singular value."""
    unique: bool | None
    """From `eigenvector` and `hits`: whether no other answer is as right. None if that was not found out."""
    lambda2: float
    """From `spectrum`: the modulus of the second eigenvalue."""
    bound: float
    """From `spectrum`: the most that `lambda2` can be."""
    established: bool
    """From `spectrum`: whether larger eigenvalues than `lambda2` are ruled out."""
    source: str
    """From `spectrum`: `structure` or `measurement`."""
    structure: str | None
    """From `spectrum`: what in the graph proves `lambda2`."""
    accuracy: float
    """From `spectrum`: an estimate of the error in `lambda2`."""
    predicted_iterations: int | None
    guaranteed_iterations: int | None
    """From `spectrum`: the plain steps that reach the tolerance, by `lambda2` and by `bound`."""
    sweep: list[dict[str, object]]
    """From `spectrum` and `factorize`: the findings at each value that was tried."""
    total_walks: int
    """From `montecarlo`."""
    queries: int
    """From `related` and `simrank`: how many were answered."""
    layout: str
    """From `related` on Spark: whether the graph was `copied` to each task, or `split` among them."""
    method: str
    """From `simrank` and `factorize`."""
    samples: int
    """From `simrank`: the pairs of walks that it took."""
    confidence: float
    """From `simrank`: the least chance that all the scores of a query are within `error_bound`."""
    residual: float
    """From `verify`: how far one step moves the scores."""
    score_sum: float
    missing: int
    unknown: int
    worst_id: int | str
    """From `verify`: the scores' sum, the vertices and the ids that had no match, and the id that moves most."""
    explained: list[dict[str, object]]
    """From `explain`: each one's `query`, `score` and `in_links`."""
    communities: list[dict[str, float]]
    """From `densest`: each one's `vertices`, `edges`, `density` and `passes`."""
    upper_bound: float
    """From `densest`: no subgraph is denser."""
    l1_change: float
    added: int
    removed: int
    top_overlap: float
    rank_correlation: float | None
    """From `compare`."""
    users: int
    items: int
    """From `factorize` and `recommend`."""
    factors: int
    """From `recommend`."""
    train_ratings: int
    test_ratings: int
    train_rmse: float
    """From `factorize`: the error on the ratings learnt from."""
    test_rmse: float | None
    """From `factorize`: the error on other ratings, if there were any."""

    def __init__(
        self,
        rows: Rows,
        summary: dict[str, object],
        options: OutputOptions,
        journal: Journal,
        resources: ExitStack,
        inputs: Inputs,
        id_types: Mapping[str, IdType],
    ) -> None:
        self.summary = summary
        self._held: Rows | None = rows
        self._journal = journal
        self._resources = resources
        self._options = options
        self._inputs = inputs
        self._id_types = id_types
        self._source: Result | None = None
        """The result that was the input, whose rows these may read."""

    @cached_property
    def table(self) -> pandas.DataFrame | pyspark.sql.DataFrame:
        """All rows: a Spark DataFrame if the run was on Spark, and a pandas one otherwise."""
        rows = self._rows
        if rows.spark_session is None:
            return self.to_pandas() if self._restorer.own_types else rows.frame_for_caller()
        from walkrank_spark.engines.spark.write.typed_frames import with_types

        return with_types(rows.frame_for_caller(), self._restorer)

    def top(self, n: int = 20) -> pandas.DataFrame:
        """The first `n` rows, as a pandas DataFrame on every engine."""
        if n < 0:
            raise InputError(f"top() takes a number of rows from 0, not {n}.")
        return self._restorer.to_pandas(self._rows.first(n).collect())

    def to_pandas(self) -> pandas.DataFrame:
        """All rows, on every engine. From Spark they are collected, so they must fit in this process."""
        return self._restorer.to_pandas(self._collected)

    def to_arrow(self) -> pyarrow.Table:
        """As `to_pandas`. Ids that Arrow has no type for, such as tuples, are text."""
        return self._restorer.to_arrow(self._collected)

    def to_polars(self) -> polars.DataFrame:
        """As `to_arrow`. It needs Polars to be installed."""
        return self._restorer.to_polars(self._collected)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """For `pyarrow.table(result)`, `polars.DataFrame(result)` and DuckDB."""
        return cast("Any", self.to_arrow()).__arrow_c_stream__(requested_schema)

    def write(self, path: str | os.PathLike[str], *, output_format: str | None = None) -> None:
        """Write the rows, whole or not at all, in the format that the extension or else `output_format` names."""
        self._inputs.check("--output", os.fspath(path), self._rows.spark_session)
        self._write(os.fspath(path), OutputOptions(output=os.fspath(path), output_format=output_format).output_format)

    def _write(self, place: str, format: str | None) -> None:
        self._check_target(place, format)
        with self._journal.timing("write"):
            self._rows_for(place, format).write(place, self._journal, raw_ids=self._options.raw_ids, format=format)

    def _rows_for(self, place: str, format: str | None) -> Rows:
        """With the ids in their own types, if the format has types."""
        rows, restorer = self._rows, self._restorer
        # A model and a prepared graph have targets, and formats, of their own.
        if not restorer.own_types or self._check_target is not Result._check_target:
            return rows
        format = "table" if is_table(place) else layout_of(place, format).format
        if format not in ("table", "parquet", "delta", "arrow"):
            return rows
        if rows.spark_session is None or (format == "arrow" and not needs_spark(place)):
            return ArrowRows(restorer.to_store(rows.collect()))
        from walkrank_spark.engines.spark.write.typed_frames import typed_rows

        return typed_rows(rows, restorer)

    @staticmethod
    def _check_target(path: str, format: str | None) -> None:
        """Raise if `write` could not use this path."""
        check_target(path, format)

    def release(self) -> None:
        """Free all that the run holds. The summary stays, and so does a pandas table already taken."""
        self._held = None
        for cached in ("table", "_collected"):
            vars(self).pop(cached, None)
        self._resources.close()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    if not TYPE_CHECKING:  # A type checker would otherwise accept any attribute.

        def __getattr__(self, name: str) -> Any:
            try:
                return vars(self)["summary"][name]
            except KeyError:
                raise AttributeError(f"this result has no {name!r}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        shown = ("engine", "vertices", "edges", "converged", "iterations", "error_bound")
        return f"<{self.command} result: {', '.join(f'{name}={self.summary[name]}' for name in shown)}>"

    def _repr_html_(self) -> str | None:
        """What a notebook shows. Once released there are no rows, and it falls back on `repr`."""
        from walkrank_spark.report.notebook import render_for_notebook

        return None if self._held is None else render_for_notebook(self.summary, self._held)

    @cached_property
    def _collected(self) -> pyarrow.Table:
        """Kept, since DuckDB asks for a stream more than once in a query."""
        return self._rows.collect()

    @property
    def _restorer(self) -> Restorer:
        return Restorer(self._id_types, self._journal)

    @property
    def _rows(self) -> Rows:
        if self._held is None:
            raise WalkrankError("This result was released. Take its rows before release(), or inside the with block.")
        return self._held
