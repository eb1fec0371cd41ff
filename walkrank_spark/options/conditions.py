"""The conditions of `--where`. They stay text among the options, so that a summary can show them."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from walkrank_spark.options import kinds

_OPERATOR = re.compile(r"[!<>^*]?=|[<>]")


class Condition(NamedTuple):
    column: str
    operator: str
    value: str

    def __str__(self) -> str:
        return "".join(self)

    @property
    def is_alternative(self) -> bool:
        """Whether several such on one column mean any of them."""
        return self.operator in ("=", "^=", "*=")


def readings(text: str) -> list[Condition]:
    """One for each operator in the text, from the left, since a column's name may hold one too."""
    splits = (
        Condition(text[: each.start()].strip(), each[0], text[each.end() :].strip())
        for each in _OPERATOR.finditer(text)
    )
    return [each for each in splits if each.column and (each.value or each.operator in ("=", "!="))]


def _conditions(value: Any) -> list[str]:
    texts = [value] if isinstance(value, str) else list(value)
    for text in texts:
        # A lone surrogate fails to encode, with a ValueError.
        if not isinstance(text, str) or not readings(text) or not text.encode():
            raise ValueError(text)
    return texts


CONDITIONS = kinds.Kind(
    _conditions,
    "a column, one of = != < <= > >= ^= *=, and a value, such as 'type=Hyperlink'",
    "'COLUMN OP VALUE'",
    "str | Iterable[str]",
    repeatable=True,
)
