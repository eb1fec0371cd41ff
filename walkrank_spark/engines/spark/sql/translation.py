"""Writes formulas as Spark SQL. Only numbers and the engine's own column names go into the text."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from walkrank_spark.engines.expressions import Expr, Reduction, evaluate

FUNCTIONS = {
    name: template.format
    for name, template in {
        "add": "({} + {})",
        "subtract": "({} - {})",
        "multiply": "({} * {})",
        # In ANSI mode, a plain division could fail in a branch that is not chosen.
        "divide": "try_divide({}, {})",
        "greater": "({} > {})",
        "where": "IF({}, {}, {})",
        "absolute": "abs({})",
        "exp": "exp({})",
        "expm1": "expm1({})",
        "log": "ln({})",
        "log1p": "log1p({})",
        "maximum": "greatest({}, {})",
        "minimum": "least({}, {})",
    }.items()
}
AGGREGATES = {"add": "sum", "maximum": "max", "minimum": "min"}


def literal(value: float) -> str:
    return f"CAST('{float(value)!r}' AS DOUBLE)"


def to_sql(formula: Expr, column: Callable[[Any], str]) -> str:
    return evaluate(formula, column, literal, FUNCTIONS, {})


def aggregate(reduction: Reduction, term: str) -> str:
    return f"coalesce({AGGREGATES[reduction.function]}({term}), {literal(reduction.identity)})"
