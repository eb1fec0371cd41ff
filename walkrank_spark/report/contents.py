"""What each command's page shows beside its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pyarrow as pa

from walkrank_spark.algorithms.comparison.findings import Movement
from walkrank_spark.report import charts, comparison_charts, ranking_charts
from walkrank_spark.report.formatting import clipped, vertex_label
from walkrank_spark.report.markup import Chart, HtmlTable
from walkrank_spark.report.profile import Mover, Profile, RankingProfile

MOST_RECORDS = 200
MOST_QUERIES = 4
"""How many get a chart of their own. So do as many groups."""
BEST_OF_A_GROUP = 10

Parts = Iterator[Chart | HtmlTable]


@dataclass(frozen=True)
class Material:
    summary: dict[str, Any]
    first_rows: pa.Table
    profile: Profile | None

    def columns(self, *names: str) -> list[tuple[Any, ...]]:
        """By position among those of one name, since a carried column comes last and may be called anything."""
        table = self.first_rows
        return list(zip(*(table[table.column_names.index(name)].to_pylist() for name in names), strict=True))

    def vertices(self) -> list[tuple[str, float]]:
        """The label and the score of each row of a ranking."""
        table = self.first_rows
        # A group's column comes first, and may be called anything too.
        own = Material(self.summary, table.select(range(self.group_columns, table.num_columns)), None)
        if self.summary["parameters"].get("bipartite"):
            return [(vertex_label(id_, side), score) for id_, side, score in own.columns("id", "side", "score")]
        return own.columns("id", "score")

    @property
    def group_columns(self) -> int:
        """How many columns, at the start, tell the rankings of one run apart."""
        names = self.first_rows.column_names
        return next(at for at in range(len(names)) if names[at : at + 3] == ["id", "score", "rank"])

    def by_group(self) -> list[tuple[str, list[tuple[str, float]]]]:
        """The title and the vertices of each of the first rankings."""
        keys = self.first_rows.select(range(self.group_columns))
        groups: dict[str, list[tuple[str, float]]] = {}
        for *values, vertex in zip(*(column.to_pylist() for column in keys.columns), self.vertices(), strict=True):
            named = zip(keys.column_names, values, strict=True)
            title = ", ".join(f"{name} {'(none)' if value is None else value}" for name, value in named)
            groups.setdefault(title, []).append(vertex)
        return [(clipped(title, 60), vertices) for title, vertices in islice(groups.items(), MOST_QUERIES)]

    def by_query(self, *names: str) -> list[tuple[str, list[tuple[Any, ...]]]]:
        """The title and the rows of each of the first queries."""
        keys = ("query", "side") if self.summary["parameters"].get("bipartite") else ("query",)
        groups: dict[tuple[Any, ...], list[tuple[Any, ...]]] = {}
        for key, row in zip(self.columns(*keys), self.columns(*names), strict=True):
            groups.setdefault(key, []).append(row)
        return [(clipped(key[0], 60), rows) for key, rows in islice(groups.items(), MOST_QUERIES)]


@dataclass(frozen=True)
class Contents:
    title: str
    rows: str
    """The heading of the result's own rows."""
    parts: Callable[[Material], Parts] = lambda _: iter(())
    last_rows: str = "The last rows"
    """That heading under `--bottom`."""


def _convergence(summary: dict[str, Any], measure: str = "change") -> Parts:
    parameters = summary["parameters"]
    # SimRank's tolerance bounds the error, and not the change.
    stops_at_it = parameters.get("iterations") is None and summary["command"] != "simrank"
    if summary["history"]:
        yield charts.convergence(summary["history"], measure, parameters["tol"] if stops_at_it else None)


def _ranking(material: Material) -> Parts:
    if material.summary.get("groups") is not None:
        yield from _groups(material)
        return
    profile = material.profile
    assert isinstance(profile, RankingProfile)
    if profile.lowest:
        yield from _both_ends(profile, material.summary.get("unrated_score") or 0.0)
    yield ranking_charts.links_among_leaders(profile)
    yield from _convergence(material.summary)
    if profile.bins:
        yield ranking_charts.distribution(profile)
        yield ranking_charts.against_in_degree(profile)
    if profile.movers is not None:
        changes = [(mover.id, mover.after - (mover.before or 0)) for mover in profile.movers]
        yield charts.bars("Gains and losses", "The largest changes since the warm start.", "change in score", changes)
        caption = "The earlier scores are scaled to the same sum, and a new vertex has none. Equal scores share a rank."
        yield HtmlTable.of("Biggest movers", list(map(_movement, profile.movers)), MOST_RECORDS, caption)


def _both_ends(profile: RankingProfile, unrated: float) -> Parts:
    highest = profile.leaders[:BEST_OF_A_GROUP]
    lowest = profile.lowest[: min(BEST_OF_A_GROUP, len(profile.lowest) - len(highest))]
    ends = [(id_, score - unrated) for id_, score, *_ in [*highest, *reversed(lowest)]]
    caption = "A vertex on the left is distrusted: it scores less than one that nobody rates."
    yield charts.bars("Both ends of the ranking", caption, "score less the unrated score", ends)
    records = [dict(zip(("id", "score", "in-links", "negative"), each, strict=True)) for each in profile.lowest]
    yield HtmlTable.of("Lowest scores", records, MOST_RECORDS, "The lowest first.")


def _groups(material: Material) -> Parts:
    yield from _convergence(material.summary)
    caption = "The lowest first." if material.summary["parameters"].get("bottom") else "Best first."
    groups = material.by_group()
    if len(groups) < material.summary["groups"]:
        caption += f" This is one of {material.summary['groups']:,} rankings."
    for title, vertices in groups:
        yield charts.bars(f"For {title}", caption, "score", vertices[:BEST_OF_A_GROUP])


def _movement(mover: Mover) -> dict[str, Any]:
    return {
        "id": mover.id,
        "change": mover.after - (mover.before or 0),
        "rank before": mover.rank_before,
        "rank": mover.rank_after,
        "score before": mover.before,
        "score": mover.after,
    }


def _montecarlo(material: Material) -> Parts:
    errors = [2 * error for (error,) in material.columns("stderr")]
    caption = "The lines reach two standard errors each way."
    title = "Lowest estimates" if material.summary["parameters"].get("bottom") else "Best estimates"
    yield charts.bars(title, caption, "score", material.vertices(), errors)
    yield from _ranking(material)


def _queries(material: Material) -> Parts:
    predicting = material.summary["parameters"].get("pairs")
    for query, rows in material.by_query("id", "score"):
        if scored := [(id_, score) for id_, score in rows if score is not None]:
            yield charts.bars(f"For {query}", "As asked for." if predicting else "Best first.", "score", scored)
    yield from _convergence(material.summary)


def _explain(material: Material) -> Parts:
    for query, rows in material.by_query("part", "id", "contribution"):
        parts = [(f"from {id_}" if part == "link" else part, value) for part, id_, value in rows]
        yield charts.bars(f"The score of {query}", "The parts add up to the score.", "contribution", parts)
    yield from _convergence(material.summary)


def _spectrum(material: Material) -> Parts:
    summary = material.summary
    points, parameter = summary["sweep"], "damping" if summary["parameters"]["model"] == "pagerank" else "beta"
    yield charts.unit_circle(max(points, key=lambda point: point["lambda2"]), parameter)
    if len(points) > 1:
        yield charts.eigenvalue_sweep(points, parameter)
        names = ("lambda2", "bound", "source", "predicted_iterations", "guaranteed_iterations")
        records = [{parameter: point["parameter"]} | {name: point[name] for name in names} for point in points]
        yield HtmlTable.of("Values swept", records, MOST_RECORDS)
    if summary["history"][1:]:
        yield from _convergence(summary, "residual")


def _densest(material: Material) -> Parts:
    history, communities = material.summary["history"], material.summary["communities"]
    if history:
        yield charts.peeling(history, "density")
        yield charts.peeling(history, "vertices")
    if len(communities) > 1:
        densities = [(f"community {number}", each["density"]) for number, each in enumerate(communities, 1)]
        yield charts.bars("Densities", "Each is the densest of what the earlier ones left.", "density", densities)
    if communities:
        records = [{"community": number} | each for number, each in enumerate(communities, 1)]
        yield HtmlTable.of("Communities", records, MOST_RECORDS)


def _factorize(material: Material) -> Parts:
    yield charts.learning(material.summary["history"])
    if material.summary["sweep"]:
        yield charts.factor_sweep(material.summary["sweep"])


def _compare(material: Material) -> Parts:
    assert isinstance(material.profile, Movement)
    return comparison_charts.what_moved(material.profile, material.summary)


CONTENTS = {
    "pagerank": Contents("PageRank", "Top vertices", _ranking, "Bottom vertices"),
    "powerwalk": Contents("Power Walk", "Top vertices", _ranking, "Bottom vertices"),
    "trust": Contents("Trust", "Top vertices", _ranking, "Bottom vertices"),
    "hits": Contents("Hubs and authorities", "Top authorities", _ranking, "Bottom authorities"),
    "katz": Contents("Katz centrality", "Top vertices", _ranking, "Bottom vertices"),
    "eigenvector": Contents("Eigenvector centrality", "Top vertices", _ranking, "Bottom vertices"),
    "montecarlo": Contents("Monte Carlo PageRank", "Top vertices", _montecarlo, "Bottom vertices"),
    "related": Contents("Related vertices", "Answers", _queries),
    "simrank": Contents("SimRank", "Answers", _queries),
    "recommend": Contents("Recommendations", "Answers", _queries),
    "explain": Contents("Explained scores", "Parts", _explain),
    "compare": Contents("Comparison of scores", "Largest changes", _compare, "Smallest changes"),
    "verify": Contents("Check of scores", "Findings"),
    "spectrum": Contents("Spectrum", "Leading eigenvalues", _spectrum),
    "densest": Contents("Dense communities", "Members", _densest),
    "factorize": Contents("Latent factors", "Errors", _factorize),
    "prepare": Contents("Prepared graph", "Vertices"),
}
