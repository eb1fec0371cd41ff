"""The pieces of a page, and the templates that turn them into HTML."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import pyarrow as pa
from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup, escape

from walkrank_spark.report.formatting import cell, clipped

MOST_COLUMNS = 12
MOST_BYTES = 600_000
"""For the text in one table."""


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: Markup


@dataclass(frozen=True)
class HtmlTable:
    title: str
    caption: str
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]

    @classmethod
    def of(cls, title: str, records: Sequence[Mapping[str, Any]], most: int, caption: str = "") -> HtmlTable:
        """The first records. The caption says if any record or column is left out."""
        names = list(records[0]) if records else []
        return cls._fitted(title, caption, names, [list(record.values()) for record in records[: most + 1]], most)

    @classmethod
    def of_arrow(cls, title: str, table: pa.Table, most: int) -> HtmlTable:
        rows = list(zip(*(column.to_pylist() for column in table.columns[:MOST_COLUMNS]), strict=True))
        return cls._fitted(title, "", table.column_names, rows, most)

    @classmethod
    def _fitted(cls, title: str, caption: str, names: list[str], rows: Sequence[Sequence[Any]], most: int) -> HtmlTable:
        shown = _within_budget([cell(value) for value in row] for row in rows[:most])
        if len(shown) < len(rows):
            caption += f" These are the first {len(shown):,} rows."
        if len(names) > MOST_COLUMNS:
            caption += f" These are the first {MOST_COLUMNS} of {len(names):,} columns."
        columns = [clipped(name) for name in names[:MOST_COLUMNS]]
        numeric = [all(isinstance(row[at], int | float | None) for row in rows) for at in range(len(columns))]
        return cls(title, caption.strip(), columns, numeric, shown)


def _within_budget(rows: Iterable[list[str]]) -> list[list[str]]:
    kept, spent = [], 0
    for row in rows:
        spent += len(escape("".join(row)).encode())
        if spent > MOST_BYTES:
            break
        kept.append(row)
    return kept


def asset(name: str) -> str:
    # By importlib, since under spark-submit the package is a zip.
    return (files("walkrank_spark") / "report" / "templates" / name).read_text(encoding="utf-8")


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    return Environment(
        loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
