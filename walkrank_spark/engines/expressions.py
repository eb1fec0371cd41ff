"""Formulas over vertices and edges, which a model writes once and each engine evaluates in its own way.

    out = graph.by_source(Sum(graph.weight))        # a stored vector
    share = where(out > 0, 0.85 / out, 0)           # a formula; nothing runs yet

In a formula over edges, a vector stands for its value at the edge's source, unless `AtDestination` wraps it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

Operand: TypeAlias = "Expr | float"
T = TypeVar("T")


def _operator(function: str, reflected: bool = False) -> Callable[[Expr, Operand], Expr]:
    return lambda self, other: call(function, other, self) if reflected else call(function, self, other)


class Expr:
    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __gt__, __lt__ = _operator("greater"), _operator("greater", reflected=True)
    # Makes a NumPy scalar on the left defer to the methods above.
    __array_ufunc__ = None

    def __neg__(self) -> Expr:
        return self * -1

    def __abs__(self) -> Expr:
        return call("absolute", self)

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value until an engine evaluates it; use where()")


class Vector(Expr):
    """A stored number for each vertex. Each engine has its subclass, and frees one when its last reference goes."""


class Weight(Expr):
    """The weight of an edge."""


@dataclass(frozen=True, eq=False)
class AtDestination(Expr):
    vector: Vector


@dataclass(frozen=True, eq=False)
class Constant(Expr):
    value: float


@dataclass(frozen=True, eq=False)
class Call(Expr):
    function: str
    """The name that NumPy has for it."""
    arguments: tuple[Expr, ...]


def as_expr(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else Constant(float(operand))


def call(function: str, *arguments: Operand) -> Expr:
    """Constants are folded, so that a formula of what is one number without groups stays one number."""
    formulas = tuple(map(as_expr, arguments))
    if function == "where" and isinstance(formulas[0], Constant):
        return formulas[1 if formulas[0].value else 2]
    values = [formula.value for formula in formulas if isinstance(formula, Constant)]
    if len(values) < len(formulas):
        return Call(function, formulas)
    with np.errstate(all="ignore"):
        return Constant(float(getattr(np, function)(*values)))


def where(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    """Choose by a comparison. Nothing else may use a comparison, and the branch not chosen may be undefined."""
    return call("where", condition, then, otherwise)


def linear_combination(weights: Iterable[float], terms: Iterable[Expr]) -> Expr:
    first, *others = (term * weight for weight, term in zip(weights, terms, strict=True))
    return sum(others, first)


def exp(x: Operand) -> Expr:
    return call("exp", x)


def expm1(x: Operand) -> Expr:
    return call("expm1", x)


def log(x: Operand) -> Expr:
    return call("log", x)


def log1p(x: Operand) -> Expr:
    return call("log1p", x)


def maximum(x: Operand, y: Operand) -> Expr:
    return call("maximum", x, y)


def minimum(x: Operand, y: Operand) -> Expr:
    return call("minimum", x, y)


@dataclass(frozen=True, eq=False)
class Reduction:
    """A way to fold a formula's values into one number."""

    term: Expr
    function: str
    identity: float


def Sum(term: Operand) -> Reduction:
    return Reduction(as_expr(term), "add", 0.0)


def Max(term: Operand) -> Reduction:
    return Reduction(as_expr(term), "maximum", float("-inf"))


def Min(term: Operand) -> Reduction:
    return Reduction(as_expr(term), "minimum", float("inf"))


def leaves(*formulas: Expr) -> Iterator[Expr]:
    """Everything in the formulas that an engine has to look up, as often as it occurs."""
    for formula in formulas:
        if isinstance(formula, Call):
            yield from leaves(*formula.arguments)
        elif not isinstance(formula, Constant):
            yield formula


def ends(*formulas: Expr) -> tuple[list[Vector], list[Vector]]:
    """The vectors that formulas over edges read at the source, and those that they read at the destination."""
    read = list(leaves(*formulas))
    at_source = (leaf for leaf in read if isinstance(leaf, Vector))
    at_destination = (leaf.vector for leaf in read if isinstance(leaf, AtDestination))
    return list(dict.fromkeys(at_source)), list(dict.fromkeys(at_destination))


def is_one(formula: Expr) -> bool:
    return isinstance(formula, Constant) and formula.value == 1


def varies_by_edge(formula: Expr) -> bool:
    """Whether two edges from the same source can have different values."""
    return any(not isinstance(leaf, Vector) for leaf in leaves(formula))


def evaluate(
    formula: Expr,
    leaf: Callable[[Any], T],
    constant: Callable[[float], T],
    functions: Mapping[str, Callable[..., T]],
    known: dict[Expr, T],
) -> T:
    """Compute a formula from the bottom up. Each part goes into `known`, so that a shared one is computed once."""
    if formula not in known:
        if isinstance(formula, Call):
            arguments = [evaluate(each, leaf, constant, functions, known) for each in formula.arguments]
            known[formula] = functions[formula.function](*arguments)
        else:
            known[formula] = constant(formula.value) if isinstance(formula, Constant) else leaf(formula)
    return known[formula]
