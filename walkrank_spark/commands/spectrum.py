from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from walkrank_spark.algorithms.spectrum.eigenvalues import Spectrum, SpectrumSearch, passes_to_reach
from walkrank_spark.algorithms.spectrum.estimate import EigenSettings
from walkrank_spark.algorithms.stationary.powerwalk import build_powerwalk
from walkrank_spark.errors import InputError, NotConverged
from walkrank_spark.journal import Journal
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.options.random import RandomOptions
from walkrank_spark.options.walk_models import ModelChoiceOptions
from walkrank_spark.policies import ModelName
from walkrank_spark.runtime.command import command
from walkrank_spark.runtime.model_choice import ChosenModel
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.run import Run
from walkrank_spark.words import rounded_up

USUAL_COUNT = 6
USUAL_TOL = IterationOptions.tol
COLUMNS = pa.schema([(name, pa.float64()) for name in ("parameter", "real", "imag", "modulus")])


@dataclass(kw_only=True)
class SpectrumOptions(ModelChoiceOptions, RandomOptions):
    heading = "eigenvalues"

    sweep: list[float] | None = option(
        None, kinds.several(kinds.NOT_NEGATIVE), "values of the damping or of beta, to find the eigenvalues at each"
    )
    top: int | None = option(
        None, kinds.integer(1), f"how many eigenvalues to list, counting the first (default: up to {USUAL_COUNT})"
    )
    tol: float | None = option(
        None,
        kinds.POSITIVE,
        "the relative residual to measure to, and the tolerance to predict steps for "
        f"(default: {USUAL_TOL:g}, or less if the passes run out with the prediction good to a tenth)",
    )
    max_iterations: int = option(1000, kinds.integer(1), "the most passes over the edges for each method and check")
    allow_unconverged: bool = option(False, kinds.SWITCH, "give the estimate even if the tolerance was not reached")

    def check(self) -> None:
        super().check()
        if self.model is ModelName.TRUST:
            raise InputError(
                "spectrum takes --model pagerank or powerwalk. The second eigenvalue of trust is at most its damping."
            )
        if self.sweep is None:
            return
        self.refuse("damping", "beta", "follow", reason="with --sweep, which gives the values")
        swept = self.declarations()[self.parameter].kind
        for value in self.sweep:
            try:
                swept.convert(value)
            except ValueError:
                raise InputError(f"--sweep runs over the {self.parameter}, {swept.expects}, not {value:g}.") from None

    @property
    def parameter(self) -> str:
        return "damping" if self.model is ModelName.PAGERANK else "beta"

    @property
    def tolerance(self) -> float:
        return self.tol or USUAL_TOL

    def accepts(self, found: Spectrum) -> bool:
        # A large random graph has thousands of eigenvalues of nearly one modulus, and no method parts them soon.
        return found.converged or (self.tol is None and found.is_accurate_enough)


@dataclass(frozen=True)
class Point:
    """The spectrum at one value of the model's parameter."""

    parameter: float | None
    spectrum: Spectrum
    worked_out: dict[str, Any]


@command(SpectrumOptions, example="walkrank spectrum trust.csv --model powerwalk --sweep 2,10,100")
def spectrum(edges: object, options: SpectrumOptions, run: Run) -> Result:
    """Find a walk's leading eigenvalues, of which the second sets how fast it converges.

    The rows have the columns `parameter` (the damping or beta), `real`, `imag` and `modulus`, and start from the
    eigenvalue 1. The summary has `lambda2` (a modulus), its `source` (structure or measurement), its `accuracy`,
    whether it is `established`, the proven `bound`, and the plain steps that the two predict. With `sweep` it has those
    for each value under `sweep`, and at its top level for the value that converges most slowly.
    """
    chosen = ChosenModel(edges, options, run)
    chosen.start()
    graph = chosen.load()
    count = options.top or USUAL_COUNT
    wanted = min(max(2, count), graph.facts.vertices) - 1
    needs_all = options.top is not None
    settings = EigenSettings(
        wanted, needs_all, options.tolerance, options.max_iterations, options.random_seed, run.journal.progress
    )

    points = []
    with run.journal.timing("solve"):
        for point in _points(SpectrumSearch(graph, settings), chosen, options):
            points.append(point)
            _tell(point, options, run.journal)

    slowest = max(points, key=lambda point: point.spectrum.lambda2)
    unconverged = [point for point in points if not options.accepts(point.spectrum)]
    history = slowest.spectrum.history
    passes = [point.spectrum.passes for point in points]
    summary = chosen.summary(
        graph,
        slowest.worked_out | {"tol": options.tolerance},
        **_findings(slowest.spectrum, options)
        | {"converged": not unconverged, "established": all(point.spectrum.established for point in points)},
        iterations=max(passes) if options.model is ModelName.PAGERANK else sum(passes),
        change=history[-1] if history else None,
        history=history,
        sweep=[_describe(point, count, options) for point in points],
    )
    listed = [{"parameter": each["parameter"], **value} for each in summary["sweep"] for value in each["eigenvalues"]]
    rows = run.engine.rows(pa.Table.from_pylist(listed, COLUMNS))
    if unconverged and not options.allow_unconverged:
        message = f"{_shortfall(unconverged[0], options)} Nothing was written; --allow-unconverged takes the estimate."
        raise NotConverged(message, run.result(rows, summary))
    return run.finish(rows, summary)


def _points(search: SpectrumSearch, chosen: ChosenModel, options: SpectrumOptions) -> Iterator[Point]:
    graph = search.graph
    if options.model is ModelName.PAGERANK:
        undamped = search.undamped_pagerank(options.dangling, chosen.restart(graph))
        for damping in options.sweep or [options.damping]:
            yield Point(damping, undamped.damped(damping), {"damping": damping})
        return
    # A sweep passes through betas that rank badly on purpose, so it needs no notice of them.
    swept = (build_powerwalk(graph, beta, None, Journal(quiet=True)) for beta in options.sweep or [])
    for model in swept if options.sweep else [chosen.build(graph)]:
        yield Point(model.parameters["beta"], search.powerwalk(model), model.parameters)


def _findings(found: Spectrum, options: SpectrumOptions) -> dict[str, Any]:
    return {
        "lambda2": found.lambda2,
        "bound": found.bound,
        "source": found.source,
        "structure": found.structure,
        "accuracy": found.accuracy,
        "established": found.established,
        "converged": options.accepts(found),
        "predicted_iterations": passes_to_reach(options.tolerance, found.lambda2),
        "guaranteed_iterations": passes_to_reach(options.tolerance, found.bound),
    }


def _describe(point: Point, count: int, options: SpectrumOptions) -> dict[str, Any]:
    values = [1 + 0j, *map(complex, point.spectrum.values)][:count]
    listed = [{"real": value.real + 0.0, "imag": value.imag + 0.0, "modulus": abs(value)} for value in values]  # No −0.
    return {"parameter": point.parameter, **_findings(point.spectrum, options), "eigenvalues": listed}


def _tell(point: Point, options: SpectrumOptions, journal: Journal) -> None:
    found, place = point.spectrum, _place(point, options)
    predicted, guaranteed = (passes_to_reach(options.tolerance, rate) for rate in (found.lambda2, found.bound))
    how = (
        f"from structure ({found.structure})"
        if found.structure
        else f"measured to about {rounded_up(found.accuracy, 1):.0e}"
    )
    steps = "plain steps may never settle"
    if predicted is not None:
        steps = f"about {predicted:,} plain steps reach --tol {options.tolerance:g}"
        steps += "" if guaranteed is None else f", and at most {guaranteed:,}"
    journal.progress(f"{place}: |lambda2| = {found.lambda2:.10g}, {how}; the bound is {found.bound:.10g}; {steps}")

    if not found.converged:
        if options.allow_unconverged or options.accepts(found):
            journal.notice(_shortfall(point, options))
        return
    if found.left_out and options.top is not None:
        journal.notice(
            f"At {place}, {found.left_out:,} of the later eigenvalues did not settle, and are left out. "
            "Raise --max-iterations to list them."
        )
    if not found.established:
        cause = "it is sensitive to rounding, as long chains of links make it"
        if found.history:
            cause += ", or the passes ran out before a larger one was ruled out. Raise --max-iterations for that"
        journal.notice(
            f"At {place}, lambda2 is not established, and may be off by {rounded_up(found.accuracy, 1):.0e}: {cause}. "
            "The bound holds regardless."
        )
    elif not found.is_complete and options.top is not None:
        journal.notice(f"At {place}, an eigenvalue after lambda2 may be missing, or listed too few times.")


def _shortfall(point: Point, options: SpectrumOptions) -> str:
    found = point.spectrum
    return (
        f"At {_place(point, options)}, |lambda2| is {found.lambda2:.4g} only to about "
        f"{rounded_up(found.accuracy, 1):.0e} after "
        f"{found.passes:,} passes, so it is not established; the bound is {rounded_up(found.bound, 4):.4g}. "
        "For more digits, raise --max-iterations."
    )


def _place(point: Point, options: SpectrumOptions) -> str:
    return "the fitted beta" if point.parameter is None else f"{options.parameter} {point.parameter:.10g}"
