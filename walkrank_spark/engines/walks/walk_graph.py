"""The interface between the engines and the algorithms that follow single edges, which `Graph` cannot express."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.graph import Facts, Graph
from walkrank_spark.engines.walks.answers import Answers
from walkrank_spark.engines.walks.out_links import OutLinks
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import Rows
from walkrank_spark.journal import Journal

TaskReport = dict[str, Any]
"""What some work tells the summary."""


class Queries(NamedTuple):
    size: int
    vertices: Any
    """In the engine's own form."""


class Grouping(NamedTuple):
    """A column of text that the answers are sorted by, before their queries."""

    column: str
    labels: Sequence[str]


class Answered(NamedTuple):
    answers: Answers
    report: TaskReport
    groups: np.ndarray | None = None
    """With a `Grouping`, the position of each answer's label. They are in order."""


Work = Callable[[OutLinks, np.ndarray, ThreadPool, Journal], Answered]
"""Answers some queries on the whole graph. An engine may pickle it."""


class WalkGraph(ABC):
    """A graph whose vertices are numbered from 0 in the order of their ids, so that ties break alike on any engine."""

    facts: Facts
    copy_bytes = 0
    """What a task needs for its copy of the graph; 0 where none is made."""

    as_graph: Graph | None = None
    """The same graph with vectors, where the engine has that at no cost."""

    @property
    @abstractmethod
    def budget(self) -> int:
        """The bytes that one `Work` may use."""

    @abstractmethod
    def count_ends(self) -> tuple[int, int]:
        """How many vertices are the source of an edge that a walker can take, and how many the destination."""

    @abstractmethod
    def queries(self, source: ValueSource | None) -> Queries:
        """Each once. None stands for every vertex."""

    @abstractmethod
    def answer(
        self, work: Work, queries: Queries, journal: Journal, least_share: int | None, grouping: Grouping | None = None
    ) -> tuple[Rows, list[TaskReport]]:
        """`query`, `id`, `score`, `rank`, any grouping, and the carried columns; and a report from each task.

        On Spark each task has a copy of the graph and `least_share` of the queries or more; if None, all.
        """


def kernels_of(reports: Sequence[TaskReport]) -> str:
    return "compiled" if all(report["kernels"] == "compiled" for report in reports) else "numpy"
