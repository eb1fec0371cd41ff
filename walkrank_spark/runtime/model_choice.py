"""`--model`, for the commands that examine any walk."""

from __future__ import annotations

from typing import Any

from walkrank_spark.algorithms.stationary.model import Model
from walkrank_spark.algorithms.stationary.pagerank import Restart, pagerank_model, restart_vector
from walkrank_spark.algorithms.stationary.powerwalk import build_powerwalk
from walkrank_spark.algorithms.stationary.trust import trust_model
from walkrank_spark.engines.graph import Graph
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.io.sources.values import ValueSource, open_personalization
from walkrank_spark.options.walk_models import ModelChoiceOptions
from walkrank_spark.policies import ModelName
from walkrank_spark.runtime.run import Run


class ChosenModel:
    """Opens the graph, and what the chosen model needs beside it."""

    def __init__(self, edges: Any, options: ModelChoiceOptions, run: Run) -> None:
        self.options = options
        self.run = run
        self.source = open_edges(edges, options, run.journal, signed=options.model is not ModelName.PAGERANK)
        self.personalization = open_personalization(options, options, run.journal)

    def start(self, *others: ValueSource | None) -> None:
        self.run.start(self.source, self.personalization, *others)

    def load(self) -> Graph:
        return self.run.load(self.source, self.options.repeats)

    def restart(self, graph: Graph) -> Restart | None:
        return None if self.personalization is None else restart_vector(graph, self.personalization)

    def build(self, graph: Graph) -> Model:
        if self.options.model is ModelName.POWERWALK:
            return build_powerwalk(graph, self.options.beta, self.options.follow, self.run.journal)
        if self.options.model is ModelName.TRUST:
            return trust_model(graph, self.options.damping, self.restart(graph))
        return pagerank_model(graph, self.options.damping, self.options.dangling, self.restart(graph))

    def summary(self, graph: Graph, parameters: dict[str, Any], **own: Any) -> dict[str, Any]:
        """The run's summary, without the other models' options."""
        summary = self.run.summary(graph, parameters, **own)
        for name in self.options.of_other_models():
            del summary["parameters"][name]
        return summary
