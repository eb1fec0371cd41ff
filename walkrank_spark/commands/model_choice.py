"""`--model`, for the commands that examine either walk."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from walkrank_spark.algorithms.model import Model
from walkrank_spark.algorithms.pagerank import Restart, pagerank_model, restart_vector
from walkrank_spark.commands.models import build_powerwalk, open_personalization
from walkrank_spark.commands.run import Run
from walkrank_spark.engines.graph import Graph
from walkrank_spark.errors import InputError
from walkrank_spark.io.edges import open_edges
from walkrank_spark.io.values import ValueSource
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.input import EdgeOptions
from walkrank_spark.options.models import PageRankModelOptions, PowerWalkModelOptions
from walkrank_spark.options.run import RunOptions


@dataclass(kw_only=True)
class ModelChoiceOptions(RunOptions, PowerWalkModelOptions, PageRankModelOptions, EdgeOptions):
    heading = "model"

    model: Literal["pagerank", "powerwalk"] = option(
        "pagerank", kinds.choice("pagerank", "powerwalk"), "which walk; only its own options may be given"
    )

    def check(self) -> None:
        super().check()
        other = "powerwalk" if self.model == "pagerank" else "pagerank"
        self.refuse(*self.of_other_model(), reason=f"to --model {self.model}, only to --model {other}")
        if self.dangling == "prune":
            raise InputError(
                "--dangling prune does not apply here: it scores the pruned vertices afterwards, so its scores are "
                "not those of any one walk. Choose teleport, uniform or others."
            )

    def of_other_model(self) -> list[str]:
        return list((PowerWalkModelOptions if self.model == "pagerank" else PageRankModelOptions).declarations())


class ChosenModel:
    """Opens the graph, and what the chosen model needs beside it."""

    def __init__(self, edges: Any, options: ModelChoiceOptions, run: Run) -> None:
        self.options = options
        self.run = run
        self.source = open_edges(edges, options, run.journal, signed=options.model == "powerwalk")
        self.personalization = open_personalization(options, options, run.journal)

    def start(self, *others: ValueSource | None) -> None:
        self.run.start(self.source, self.personalization, *others)

    def load(self) -> Graph:
        return self.run.load(self.source, self.options.repeats)

    def restart(self, graph: Graph) -> Restart | None:
        return None if self.personalization is None else restart_vector(graph, self.personalization)

    def build(self, graph: Graph) -> Model:
        if self.options.model == "powerwalk":
            return build_powerwalk(graph, self.options, self.run.journal)
        return pagerank_model(graph, self.options.damping, self.options.dangling, self.restart(graph))

    def summary(self, graph: Graph, parameters: dict[str, Any], **own: Any) -> dict[str, Any]:
        """The run's summary, without the other model's options."""
        summary = self.run.summary(graph, parameters, **own)
        for name in self.options.of_other_model():
            del summary["parameters"][name]
        return summary
