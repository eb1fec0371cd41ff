"""The charts that are drawn from a summary, or from the first rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.patches import Circle

from walkrank_spark.report.drawing import (
    FAINT,
    MAIN,
    MOST_POINTS,
    OTHER,
    WIDTH,
    count_along,
    curve,
    finish,
    fit_scale,
    fitted,
    new_axes,
    width_of,
)
from walkrank_spark.report.formatting import quantity
from walkrank_spark.report.markup import Chart

SummaryRecords = Sequence[dict[str, Any]]

MOST_BARS = 20
WIDEST_LABEL = 150
MOST_LINES = 8


def convergence(history: Sequence[float], measure: str, tolerance: float | None) -> Chart:
    axes = new_axes("pass", measure)
    count_along(axes.xaxis)
    caption = f"The {measure} in each pass over the edges."
    moving = [(number, value) for number, value in enumerate(history, 1) if value > 0]
    passes, values = zip(*(moving or enumerate(history, 1)), strict=True)
    curve(axes, passes, values)
    if moving and history[-1] == 0:
        caption += f" In pass {len(history):,} it was exactly 0."
    # A tolerance far below rounding would flatten the curve.
    if moving and tolerance is not None and tolerance > 1e-20:
        axes.axhline(tolerance, color=OTHER, linestyle="--", linewidth=1, label="tolerance")
        values += (tolerance,)
    fit_scale(axes, "y", values)
    return finish(axes, "Convergence", caption)


def bars(
    title: str, caption: str, measure: str, values: Sequence[tuple[Any, float]], errors: Sequence[float] | None = None
) -> Chart:
    """A bar for each of the first labels and values."""
    if len(values) > MOST_BARS:
        caption += f" These are the first {MOST_BARS}."
    labels, lengths = zip(*values[:MOST_BARS], strict=True)
    axes = new_axes(measure, height=1 + 0.23 * len(labels))
    colours = [MAIN if length >= 0 else OTHER for length in lengths]
    axes.barh(range(len(labels)), lengths, xerr=errors and errors[:MOST_BARS], color=colours, ecolor=OTHER)
    texts = [fitted(label, WIDEST_LABEL) for label in labels]
    axes.set_yticks(range(len(texts)), texts)
    # Matplotlib makes too little room for letters that its own font lacks.
    axes.annotate(" ", (0, 0.5), (-max(map(width_of, texts)) - 6, 0), "axes fraction", "offset points")
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.locator_params("x", nbins=3)
    axes.grid(False, axis="y")
    return finish(axes, title, caption)


def unit_circle(point: dict[str, Any], parameter: str) -> Chart:
    axes = new_axes("real part", "imaginary part", height=0.9 * WIDTH)
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axes.add_patch(Circle((0, 0), 1, fill=False, color=FAINT))
    axes.add_patch(Circle((0, 0), point["bound"], fill=False, color=OTHER, linestyle="--", label="bound on |λ₂|"))
    values = point["eigenvalues"][:MOST_POINTS]
    real, imaginary = ([value[part] for value in values] for part in ("real", "imag"))
    axes.plot(real, imaginary, "o", color=MAIN, markersize=7, alpha=0.75, label="eigenvalue")
    where = "" if point["parameter"] is None else f" at {parameter} {quantity(point['parameter'])}"
    caption = f"The leading eigenvalues{where}. The nearer the second is to the unit circle, the slower the walk."
    return finish(axes, "Eigenvalues", caption)


def eigenvalue_sweep(points: SummaryRecords, parameter: str) -> Chart:
    points = sorted(points, key=lambda point: point["parameter"])
    values, second, bound = ([point[name] for point in points] for name in ("parameter", "lambda2", "bound"))
    axes = new_axes(parameter, "modulus")
    curve(axes, values, second, label="|λ₂|")
    curve(axes, values, bound, OTHER, linestyle="--", marker="", label="bound")
    axes.set_ylim(-0.03, 1.03)
    fit_scale(axes, "x", values)
    return finish(axes, "Sweep", f"The second eigenvalue and its proven bound, at each {parameter}.")


def peeling(history: SummaryRecords, measure: str) -> Chart:
    """`measure` is `density` or `vertices`."""
    axes = new_axes("pass", measure)
    count_along(axes.xaxis)
    shown = [record for record in history if record["community"] <= MOST_LINES]
    labels = {"peel": "peeling", "core": "shrinking to a core"}
    for community, stage in dict.fromkeys((record["community"], record["stage"]) for record in shown):
        own = [
            (number, record[measure])
            for number, record in enumerate(shown, 1)
            if (record["community"], record["stage"]) == (community, stage)
        ]
        passes, values = zip(*own, strict=True)
        curve(axes, passes, values, MAIN if stage == "peel" else OTHER, label=labels.pop(stage, None))
    fit_scale(axes, "y", [record[measure] for record in shown])
    what = {"density": "The edges for each vertex in what is left", "vertices": "The vertices left"}[measure]
    caption = f"{what} at each pass. The search for each community starts a new line."
    if len(shown) < len(history):
        caption += f" These are the first {MOST_LINES} searches."
    return finish(axes, f"Peeling: {measure}", caption)


def learning(history: SummaryRecords) -> Chart:
    axes = new_axes("epoch", "RMSE")
    count_along(axes.xaxis)
    epochs = [record["epoch"] for record in history]
    curve(axes, epochs, [record["train_rmse"] for record in history], label="training")
    if history[-1]["test_rmse"] is None:
        caption = "The error on the ratings that the model learnt from."
    else:
        curve(axes, epochs, [record["test_rmse"] for record in history], OTHER, linestyle="--", label="test")
        caption = "A test error that rises while the training error falls means too little regularization."
    return finish(axes, "Learning curves", caption)


def factor_sweep(records: SummaryRecords) -> Chart:
    best = sorted(records, key=lambda record: record["test_rmse"] if record["test_rmse"] is not None else math.inf)
    values = [(f"{each['factors']}, λ = {quantity(each['regularization'])}", each["test_rmse"] or 0) for each in best]
    return bars("Sweep", "The test error of each number of factors and each λ, best first.", "test RMSE", values)
