"""The charts of a ranking's profile."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from walkrank_spark.report.drawing import (
    FAINT,
    MAIN,
    OTHER,
    count_along,
    dots,
    finish,
    fit_scale,
    fitted,
    new_axes,
    width_of,
)
from walkrank_spark.report.formatting import at_most
from walkrank_spark.report.markup import Chart
from walkrank_spark.report.profile import RankingProfile
from walkrank_spark.words import counted

DASHES = (0, (5, 4))
RADIUS, LABEL_RADIUS, WIDEST_LABEL = 125, 140, 120
"""In points, as all of the drawing is."""


def distribution(profile: RankingProfile) -> Chart:
    edges = profile.bin_edges
    bins, sizes = [each.score_bin for each in profile.bins], [each.vertices for each in profile.bins]
    counts = np.bincount(bins, sizes, len(edges) - 1)
    axes = new_axes("score", "vertices")
    count_along(axes.yaxis)
    axes.stairs(counts, edges, fill=True, color=MAIN)
    fit_scale(axes, "x", edges)
    if counts.max() >= 30:
        axes.set(yscale="log", ylim=(0.6, 2 * counts.max()))
    return finish(axes, "Distribution of scores", f"How many vertices have each score.{_left_out(profile)}")


def against_in_degree(profile: RankingProfile) -> Chart:
    _, sizes, scores, degrees = map(np.array, zip(*profile.bins, strict=True))
    axes = new_axes("in-degree", "score")
    count_along(axes.xaxis)
    dots(axes, degrees, scores, sizes, MAIN)
    fit_scale(axes, "y", profile.bin_edges)
    if degrees.max() >= 30:
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set_xlim(-0.4, 1.5 * degrees.max())
    caption = "A larger dot holds more vertices. A high one on the left has few links, but strong ones."
    return finish(axes, "Score against in-degree", caption + _left_out(profile))


def _left_out(profile: RankingProfile) -> str:
    if not profile.too_low:
        return ""
    vertices = counted(profile.too_low, "vertex", "vertices")
    return f" Not drawn: {vertices} with a score of 0, or below {at_most(profile.bin_edges[0])}."


def links_among_leaders(profile: RankingProfile) -> Chart:
    leaders = profile.leaders
    angles = math.pi / 2 - np.arange(len(leaders)) * 2 * math.pi / len(leaders)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    labels = [fitted(leader.id, WIDEST_LABEL) for leader in leaders]
    points = RADIUS * directions
    diameters = np.array(
        [4 + 16 * math.sqrt(leader.score / leaders[0].score if leader.score > 0 else 0) for leader in leaders]
    )

    tips = directions * (LABEL_RADIUS + np.array([[width_of(label)] for label in labels]))
    low, high = np.minimum(tips.min(axis=0), -LABEL_RADIUS) - 8, np.maximum(tips.max(axis=0), LABEL_RADIUS) + 8
    axes = Figure((high - low) / 72).add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    axes.scatter(points[:, 0], points[:, 1], diameters**2, color=MAIN, linewidths=0, zorder=3)
    links = 0
    for place, leader in enumerate(leaders):
        _label(axes, labels[place], angles[place])
        for target in leader.targets:
            if profile.undirected and target < place:
                continue
            links += 1
            look = (
                {"color": OTHER, "linestyle": DASHES} if target in leader.negative else {"color": FAINT, "alpha": 0.6}
            )
            ends = [place, target]
            _link(axes, points[ends], diameters[ends], not profile.undirected, look)

    caption = f"Clockwise by rank from the top, and sized by score, with the {counted(links, 'link')} among them."
    if any(place in leader.targets for place, leader in enumerate(leaders)):
        caption += " A ring is a self-loop."
    if any(leader.negative for leader in leaders):
        caption += " A dashed link is negative."
    return finish(axes, f"Links among the top {len(leaders)}", caption)


def _label(axes: Axes, text: str, angle: float) -> None:
    on_the_right = math.cos(angle) > -1e-9
    axes.text(
        LABEL_RADIUS * math.cos(angle),
        LABEL_RADIUS * math.sin(angle),
        text,
        rotation=math.degrees(angle) + (0 if on_the_right else 180),
        rotation_mode="anchor",
        horizontalalignment="left" if on_the_right else "right",
        verticalalignment="center",
    )


def _link(axes: Axes, ends: np.ndarray, diameters: np.ndarray, directed: bool, look: dict[str, Any]) -> None:
    source, target = ends
    if np.array_equal(source, target):
        axes.scatter(source[0], source[1], (diameters[0] + 6) ** 2, facecolor="none", **look)
        return
    # A slight bend keeps the two directions of a pair apart.
    arrow = FancyArrowPatch(
        source,
        target,
        arrowstyle="-|>" if directed else "-",
        connectionstyle=f"arc3,rad={0.12 if directed else 0}",
        mutation_scale=12,
        shrinkA=diameters[0] / 2,
        shrinkB=diameters[1] / 2 + 1,
        linewidth=1,
        **look,
    )
    axes.add_artist(arrow)
