"""A loaded graph, as the input of one run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.graph import Engine, Graph
from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import text_array, to_arrow
from walkrank_spark.io.keys import composite
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.roles.roles import Roles
from walkrank_spark.io.schema.cells import integers_if_all
from walkrank_spark.io.schema.id_types import IdType
from walkrank_spark.io.sources.edges import EdgeBatch, EdgeSource
from walkrank_spark.journal import Journal
from walkrank_spark.options.reading import EdgeOptions, SideOptions
from walkrank_spark.policies import Repeats
from walkrank_spark.runtime.loaded.holdings import Holdings

if TYPE_CHECKING:
    from walkrank_spark.engines.local.engine import LocalEngine
    from walkrank_spark.engines.local.graph import LocalGraph
    from walkrank_spark.engines.local.keyed_graph import KeyedGraph
    from walkrank_spark.engines.walks.walk_graph import WalkGraph


class LoadedSource(EdgeSource):
    """Most runs take the graph as it is. For the others, such as `densest`, it gives its edges back.

    On one machine those come from the matrix, and on Spark from the checked rows.
    """

    def __init__(self, holdings: Holdings, options: EdgeOptions, journal: Journal, roles: Roles) -> None:
        origin = holdings.source
        vars(self).update(vars(origin))
        self.holdings, self.journal, self.two_kinds = holdings, journal, roles.two_kinds
        self.has_sides = origin.has_sides and isinstance(options, SideOptions)
        self.keys = replace(origin.keys, has_sides=self.has_sides)
        self._drops_sides = origin.has_sides and not self.has_sides
        self._drops_directions = options.undirected and not holdings.undirected
        self._drops_weights = options.unweighted and not origin.options.unweighted
        self._check_fit(roles)

        journal.skipped_rows += origin.journal.skipped_rows
        journal.filtered_rows += origin.journal.filtered_rows
        if holdings.cluster is not None:
            holdings.cluster.journal = journal
            if self._drops_sides or self.two_kinds:
                from walkrank_spark.engines.spark.read.kept_frames import with_plain_ids

                self.frames = with_plain_ids(self.frames, self._may_be_integers if self.two_kinds else ())

    def graph(self, engine: Engine, repeats: Repeats) -> Graph:
        """`engine` is the run's."""
        holdings, graph = self.holdings, self.holdings.graph
        if self.personalization is not None:
            return engine.load(self, repeats)
        if any(self._shape) or repeats is not holdings.options.repeats:
            keeper = engine if holdings.cluster is None else holdings.engine
            graph = holdings.once((*self._shape, repeats), lambda: keeper.load(self, repeats))
        return graph if holdings.cluster else cast("LocalGraph", graph).on(cast("LocalEngine", engine).pool)

    def spark_walk_graph(self, repeats: Repeats) -> WalkGraph:
        from walkrank_spark.engines.spark.walks.walk_graph import SparkWalkGraph

        cluster, budget = self.holdings.cluster, self.holdings.options.memory
        assert cluster is not None
        return self.holdings.once(("walks", *self._shape), lambda: SparkWalkGraph(cluster, self, repeats, budget))

    @property
    def weighted(self) -> bool:
        # In the matrix, repeats have become weights.
        is_summed = self.frames is None and self.holdings.graph.facts.weighted
        return (self.holdings.source.weighted or is_summed) and not self._drops_weights

    @property
    def has_weights(self) -> bool:
        return self.holdings.has_weights and not self.options.unweighted

    @property
    def undirected(self) -> bool:
        return (self.holdings.undirected and not self._drops_sides) or self._drops_directions

    @property
    def merging_error(self) -> MergingError:
        return self.holdings.source.merging_error if self.frames else self.holdings.graph.facts.merging_error

    @property
    def missing_keys(self) -> int:
        return 0

    @property
    def may_be_stored(self) -> bool:
        return False

    @property
    def needs_spark(self) -> bool:
        return self.holdings.cluster is not None

    @property
    def spark_session(self) -> Any:
        return self.holdings.cluster and self.holdings.cluster.session

    @property
    def id_type(self) -> pa.DataType | None:
        return self._local.id_type

    def id_types_of_graph(self) -> dict[str, IdType | None]:
        return self.holdings.id_types

    def id_types_of_ratings(self) -> dict[str, IdType | None]:
        return self.holdings.rating_types

    def batches(self, threads: int) -> Iterator[EdgeBatch]:
        return (batch for batch, _ in self._pieces())

    def keyed_batches(self, threads: int) -> Iterator[tuple[EdgeBatch, np.ndarray, pa.Array]]:
        graph = cast("KeyedGraph", self._local)
        if not graph.keys:
            return ((batch, np.zeros(len(src), np.int32), text_array([""])) for batch, src in self._pieces())
        groups = composite.split(graph.prefixes.spelt, len(self.keys.groups))[0]
        return ((batch, graph.prefixes.numbers[src], groups) for batch, src in self._pieces())

    def vertices(self) -> pa.Table | None:
        if self._drops_sides:
            return None
        ids, carried = self._local.spelt_ids, self._local.carried
        return pa.Table.from_arrays([ids], ["id"]) if carried is None else carried.add_column(0, "id", ids)

    @property
    def _local(self) -> LocalGraph:
        return cast("LocalGraph", self.holdings.graph)

    @property
    def _shape(self) -> tuple[bool, ...]:
        """How the graph that this run needs differs from the loaded one."""
        return self._drops_sides, self._drops_directions, self._drops_weights

    @property
    def _may_be_integers(self) -> list[bool]:
        """For each end. A graph's ids are text if either end has any, but users and items have a type each."""
        kinds = [self.table.type_of(each.column) for each in self.fields[:2]]
        return [kind is None or pa.types.is_integer(kind) for kind in kinds[:: -1 if self.is_reversed else 1]]

    def _pieces(self) -> Iterator[tuple[EdgeBatch, np.ndarray]]:
        """Each with the numbers of its sources."""
        graph = self._local
        for piece in graph.matrix.pieces():
            # Each edge once. The side `src` is numbered after the side `dst`, so this way round keeps the sides.
            src, dst, weight = piece.part(piece.src >= piece.dst) if graph.facts.undirected else piece
            if not len(src):
                continue
            ends = [graph.ids.take(to_arrow(numbers)) for numbers in (src, dst)]
            if self.two_kinds and not pa.types.is_integer(graph.ids.type):
                ends = [
                    integers_if_all(ids) if may else ids for ids, may in zip(ends, self._may_be_integers, strict=True)
                ]
            weight = None if not self.weighted else np.ones(len(src)) if weight is None else weight.copy()
            yield EdgeBatch(ends[0], ends[1], weight), src

    def _check_fit(self, roles: Roles) -> None:
        holdings, graph = self.holdings, f"The graph of {self.label}"
        if self.keys.groups and not roles.group_by:
            raise InputError(f"{graph} was loaded with group_by, which this command does not take. Load it without.")
        if self._drops_sides and not roles.sides:
            raise InputError(f"{graph} was loaded with bipartite, which this command does not take. Load it without.")
        if self._drops_sides and self.listed:
            self.journal.notice(f"{graph} lists its vertices by side, which this command leaves unused.")
        if roles.if_negative and holdings.least_weight < 0:
            raise InputError(
                f"{graph} has weights as low as {holdings.least_weight:g}. "
                "Use powerwalk or trust, which take negative weights, or load it with unweighted=True."
            )
        if not self.two_kinds:
            return
        if not holdings.source.weighted:
            raise InputError(f"{graph} has no weights to take as ratings. Load it with weight= and their column.")
        if self.undirected:
            raise InputError(f"{graph} is undirected, so its edges do not say which end is the user.")
        if self.frames is None and self._local.matrix.summed_repeats:
            raise InputError(f"{graph} has added up the ratings of repeated pairs. Load it with repeats='once'.")
