"""An input, seen as a stream of checked edges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_text, concatenated, contiguous, of_one_kind, text_array, to_arrow, to_numpy
from walkrank_spark.io.formats.declared import rows_to_mirror
from walkrank_spark.io.keys.composite import Keys, encoded
from walkrank_spark.io.keys.key_columns import key_columns
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.roles.roles import BOTH_WAYS, Chosen, Roles, edge_roles, rating_roles
from walkrank_spark.io.schema.id_types import IdType, expect_ids, id_type_of
from walkrank_spark.io.schema.table import Columns, Field, Request, Table
from walkrank_spark.io.sources.input import Input
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.sources.vertices import VertexSource, merged
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import ColumnOptions, EdgeOptions, SideOptions

SIDES = ("left:", "right:")


class EdgeBatch(NamedTuple):
    """Some rows of an edge list, with `--reverse` applied and not yet mirrored.

    Both id columns are signed integers or both are text, with no nulls. Batches of one input may differ in that:
    if any is text then all ids are, and an integer stands for its decimal digits.
    """

    src: pa.Array
    dst: pa.Array
    weight: np.ndarray | None

    def take(self, rows: np.ndarray) -> EdgeBatch:
        taken = to_arrow(rows)
        return EdgeBatch(self.src.take(taken), self.dst.take(taken), None if self.weight is None else self.weight[rows])


class EdgeSource:
    """What depends on the content of an input that `needs_spark` is known only once a session runs."""

    frames: Any = None
    """The checked rows, if a loaded graph keeps them on Spark."""

    def __init__(self, source: Any, options: EdgeOptions, journal: Journal, roles: Roles) -> None:
        self.options, self.journal, self._roles, self._sides = options, journal, roles, roles.sides
        self.two_kinds = roles.two_kinds
        self.input = Input(source, "the table of edges", Request(options, journal, roles.expected))
        self.keeps_self_loops, self.takes_signs = not options.no_self_loops, options.signs
        self.has_sides = isinstance(options, SideOptions) and options.bipartite
        self.personalization: ValueSource | None = None
        """If set, the graph is there once for each personalization in this table."""
        self.listed: list[VertexSource] = []
        """The tables of vertices that come with the edges."""
        if options.vertices is not None:
            self.listed.append(VertexSource(options.vertices, options, journal, self))
        if self.input.spark_frame is not None and self.input.spark_frame is not source:
            self.listed.append(VertexSource(source.vertices, options, journal, self))
        if self.input.spark_frame is not None or not self.input.needs_spark:
            self._check()

    @property
    def label(self) -> str:
        """The input's name in messages."""
        return self.input.label

    @property
    def table(self) -> Table:
        return self.input.table.holding(self.chosen.scanned)

    @property
    def chosen(self) -> Chosen:
        """The columns to scan."""
        return self._chosen._replace(direction=None) if self._is_called_undirected else self._chosen

    @property
    def fields(self) -> list[Field]:
        """The source, the destination and any weight, before `--reverse`."""
        return self._chosen.fields

    @property
    def signed(self) -> bool:
        """Whether negative weights are allowed."""
        return self._roles.if_negative is None

    @property
    def is_reversed(self) -> bool:
        return self.options.reverse

    @property
    def weighted(self) -> bool:
        return len(self.fields) == 3

    @property
    def merging_error(self) -> MergingError:
        return self.table.merging_error if self.weighted else MergingError()

    @property
    def has_weights(self) -> bool:
        """Whether the input has weights, even if `--unweighted` ignores them."""
        return self.weighted or self._roles.usual_weight(self.table, ()) is not None

    @property
    def undirected(self) -> bool:
        declared = self.table.declared
        is_declared = self._is_called_undirected or (declared is not None and declared.undirected)
        return self.options.undirected or self.has_sides or self._prefixed or is_declared

    @property
    def bipartite(self) -> bool:
        """Whether the input declares that its two columns are separate sets of ids."""
        return self.table.declared is not None and self.table.declared.bipartite

    @cached_property
    def keys(self) -> Keys:
        """Without that of `personalization`."""
        groups = key_columns(self.input.table, self._chosen.groups) if self._roles.group_by else ()
        return Keys(groups, None, self.has_sides)

    @property
    def all_keys(self) -> Keys:
        return self.keys if self.personalization is None else self.personalization.keys

    @property
    def missing_keys(self) -> int:
        """How many of the first `keys` the listed vertices lack, so that they are in every such group."""
        declared = [len(self.keys.groups)] * (self.declared_vertices() is not None)
        counts = {*(each.found_keys.missing for each in self.listed if each.fields), *declared}
        if len(counts) > 1:
            raise InputError(
                f"{self.label} has vertices of its own, which belong to every group, but --vertices names groups. "
                "Leave those columns out of it."
            )
        return max(counts, default=0)

    @property
    def may_be_stored(self) -> bool:
        """Whether the options let a prepared graph be taken as it is."""
        return self.keeps_self_loops and not self.takes_signs

    @property
    def files(self) -> tuple[Path, ...]:
        """The local files that the edges are read from; none for a pipe, an object or what only Spark reads."""
        return () if self.input.needs_spark else self.table.files

    @property
    def needs_spark(self) -> bool:
        """Whether this input, or its vertices, is something that only Spark reads."""
        return any(each.needs_spark for each in self._inputs)

    @property
    def spark_session(self) -> Any:
        """The session of the caller's DataFrame, or None."""
        return next((each.spark_session for each in self._inputs if each.spark_session is not None), None)

    def hand_to(self, session: Any, is_one_machine: bool) -> None:
        for each in self._inputs:
            each.hand_to(session, is_one_machine)
        self._check()

    @cached_property
    def id_type(self) -> pa.DataType | None:
        """The type to give the ids back in, if the input has one of its own."""
        kind, other = self.id_types
        if kind is None or kind != other or self._prefixed:
            return None
        vertices = self.vertices()
        try:
            fit = vertices is None or (
                pa.types.is_integer(vertices["id"].type) and vertices["id"].cast(kind) is not None
            )
        except pa.ArrowInvalid:
            return None
        return kind if fit else None

    @property
    def id_types(self) -> list[pa.DataType | None]:
        """The integer type that each end's column has in the input, if it has one."""
        kinds = [self.table.type_of(each.column) for each in self.fields[:2]] or [None, None]
        return [kind if kind is not None and pa.types.is_integer(kind) else None for kind in kinds]

    def id_types_by_column(self) -> dict[str, IdType | None]:
        """For the columns that results have."""
        return self.id_types_of_ratings() if self.two_kinds else self.id_types_of_graph() | self._id_types_of_keys()

    def id_types_of_graph(self) -> dict[str, IdType | None]:
        ends = [each.column for each in self.fields[:2]]
        if not ends or self._prefixed:
            return {}
        return dict.fromkeys(("id", "query", "worst_id"), id_type_of(self.table, ends))

    def id_types_of_ratings(self) -> dict[str, IdType | None]:
        names = ("id", "query") if self.is_reversed else ("query", "id")
        return {name: id_type_of(self.table, [end.column]) for name, end in zip(names, self.fields, strict=False)}

    def _id_types_of_keys(self) -> dict[str, IdType | None]:
        return {each.name: each.id_type for each in self.all_keys.leading} if self.fields else {}

    def announce_id_type(self) -> None:
        """Have the run's other inputs spell their ids as these are spelt."""
        if not self.two_kinds:
            expect_ids(self.journal, self.id_types_of_graph().get("id"))

    def batches(self, threads: int) -> Iterator[EdgeBatch]:
        return (batch for batch, _ in self._scan(threads))

    def keyed_batches(self, threads: int) -> Iterator[tuple[EdgeBatch, np.ndarray, pa.Array]]:
        """Each batch, with each row's position among the prefixes that its groups spell, and those."""
        for batch, cells in self._scan(threads):
            if cells:
                yield batch, *encoded(cells, [each.type is not None for each in self.keys.groups])
            else:
                yield batch, np.zeros(len(batch.src), np.int32), text_array([""])

    def _scan(self, threads: int) -> Iterator[tuple[EdgeBatch, Columns]]:
        chosen, request = self.chosen, self.input.request
        with request.counting():
            for columns in self.table.scan(chosen.scanned, threads) if self.fields else ():
                src, dst, *others = columns[: len(columns) - len(chosen.groups)]
                groups = columns[2 + len(others) :]
                request.kept += len(src)
                batch = EdgeBatch(*self._ends(src, dst), self._weights(others) if self.weighted else None)
                if self.two_kinds and not self.keeps_self_loops:
                    batch = batch.take(rows_to_mirror(batch.src, batch.dst, np.ones(len(src), bool)))
                yield batch, groups
                if chosen.direction and len(rows := rows_to_mirror(*batch[:2], _counts_both_ways(others[-1]))):
                    src, dst, weight = batch.take(rows)
                    yield EdgeBatch(dst, src, weight), [column.take(to_arrow(rows)) for column in groups]

    def _ends(self, src: pa.Array, dst: pa.Array) -> tuple[pa.Array, pa.Array]:
        ends = list(map(concatenated, SIDES, (src, dst))) if self._prefixed else [src, dst]
        src, dst = ends if self.two_kinds else of_one_kind(ends)
        return (dst, src) if self.options.reverse else (src, dst)

    def _weights(self, columns: Columns) -> np.ndarray:
        weight = to_numpy(columns[0])
        if self.chosen.sign:
            weight = np.abs(weight) * np.sign(to_numpy(columns[1]))
        return np.sign(weight) if self.takes_signs else weight

    def vertices(self) -> pa.Table | None:
        """The vertices that the format declares or `--vertices` lists: `id`, once each, then any carried columns."""
        return self._vertices

    def declared_vertices(self) -> pa.Table | None:
        declared = None if self._sides and self.bipartite else self.table.vertices()
        if declared and self.has_sides:
            self.journal.notice(
                f"{self.label} lists vertices without a side, so --bipartite leaves out their columns and any that "
                "has no edge. To keep them, give --vertices a table with a column `side`."
            )
            return None
        return declared and declared.set_column(0, "id", contiguous(declared["id"]))

    @cached_property
    def _chosen(self) -> Chosen:
        return self._roles.choose(self.input.table)

    @cached_property
    def _is_called_undirected(self) -> bool:
        """Whether a column of directions calls every edge undirected. On Spark each row is mirrored by itself."""
        table, direction = self.input.table, self._chosen.direction
        if direction is None:
            return False
        is_so = [cell.strip().lower() in BOTH_WAYS for cell in table.cells(direction.column)]
        if any(is_so):
            self.journal.notice(
                f"{self.label}: the edges that column {table.column_label(direction.column)} calls undirected count "
                "both ways."
            )
        if self.input.needs_spark or not all(is_so):
            return False
        return all(
            _counts_both_ways(batch[-1]).all() for batch in table.scan(self._chosen._replace(groups=()).scanned, 1)
        )

    @cached_property
    def _vertices(self) -> pa.Table | None:
        return merged([*(each.read() for each in self.listed), self.declared_vertices()])

    @property
    def _inputs(self) -> list[Input]:
        return [self.input, *(each.input for each in self.listed)]

    @property
    def _prefixed(self) -> bool:
        return self.bipartite and not self._sides

    def _check(self) -> None:
        """Report at once what is wrong with the columns."""
        self.announce_id_type()
        if self.fields and self.has_sides and self.table.declared and self.table.declared.undirected:
            raise InputError(
                f"{self.label} is undirected, so its edges do not say which end is on which side. Leave out "
                "--bipartite: in such a graph, the two sides have ids of their own already."
            )
        if not self.fields or not self._prefixed:
            return
        assert self.table.declared
        if self.table.declared.matrix:
            raise InputError(
                f"{self.label} is a matrix that is not square, so its rows and columns are not the same vertices. "
                "Give a square matrix, or an edge list with an id of its own for each row and each column."
            )
        self.journal.notice(
            f"{self.label} is bipartite, and numbers both sides from 1. To keep them apart, the ids of the first "
            f"column are written {SIDES[0]}1 and those of the second {SIDES[1]}1. Its edges count both ways."
        )


class HasEdges(ABC):
    """A loaded graph, which has read its edges already."""

    @abstractmethod
    def _open(self, options: EdgeOptions, journal: Journal, roles: Roles) -> EdgeSource: ...


def _counts_both_ways(directions: pa.Array) -> np.ndarray:
    import pyarrow.compute as pc

    words = pc.utf8_lower(pc.utf8_trim_whitespace(cast("pa.StringArray", as_text(directions))))
    return to_numpy(pc.is_in(words, text_array(BOTH_WAYS)).cast(pa.uint8())).astype(bool)


def open_edges(
    source: Any, options: EdgeOptions, journal: Journal, *, signed: bool, sides: bool = False, any_model: bool = False
) -> EdgeSource:
    """Open a graph. With `sides`, the caller takes the two columns as separate sets of ids.

    With `any_model`, the graph may yet be ranked by a model that takes no signs, so they count only if they are named.
    """
    sides = sides or (isinstance(options, SideOptions) and options.bipartite)
    return _opened(source, options, journal, edge_roles(options, signed, sides, signed and not any_model))


def open_ratings(source: Any, options: ColumnOptions, journal: Journal, *, rated: bool = True) -> EdgeSource:
    """Open a table of ratings, with the user, the item and the rating as `src`, `dst` and `weight`.

    Unlike the ends of an edge, users may be text while items are integers. Without `rated`, only the pairs are read.
    """
    as_edges = EdgeOptions(**{name: getattr(options, name) for name in ColumnOptions.declarations()})
    as_edges = as_edges if rated else replace(as_edges, weight=None, unweighted=True)
    return _opened(source, as_edges, journal, rating_roles(as_edges))


def _opened(source: Any, options: EdgeOptions, journal: Journal, roles: Roles) -> EdgeSource:
    if isinstance(source, HasEdges):
        opened = source._open(options, journal, roles)
        opened.announce_id_type()
        return opened
    return EdgeSource(source, options, journal, roles)
