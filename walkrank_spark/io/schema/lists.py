"""Cells that hold a vertex's neighbours, such as `b,c`, `['b', 'c']` or Pig's `{(b),(c)}`."""

from __future__ import annotations

import re
from collections.abc import Collection

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema.cells import is_integer
from walkrank_spark.io.schema.table import Table, shown

_BRACKETED = re.compile(r"\[.*\]|\{.*\}", re.DOTALL)
_SEPARATOR = re.compile(r"[,;|]")
_ITEM = re.compile(r"""\s*\(?(?:'([^']*)'|"([^"]*)"|([^,;|]*))\)?\s*(?:[,;|]|$)""")
_THOUSANDS = re.compile(r"\d{1,3}(?:,\d{3})+")
_WEIGHTED = re.compile(r"""^[\[{].*[(\[{][^()\[\]{}]*,|:\s*[-\d.]+\s*(?:[,;|}]|$)""")


def items_of(cell: str) -> list[str]:
    if not _BRACKETED.fullmatch(cell):
        return [item for each in _SEPARATOR.split(cell) if (item := each.strip())]
    found = _ITEM.findall(cell[1:-1])
    return [item for single, double, bare in found if (item := single or double or _without_bracket(bare.strip()))]


def _without_bracket(item: str) -> str:
    return item if "(" in item else item.removesuffix(")")


def are_lists(ids: Collection[str], cells: Collection[str]) -> bool:
    """Whether the cells of one column list ids like those of another, as `Paris, Texas` and `1,234` do not."""
    if any(map(_SEPARATOR.search, ids)):
        return False
    lists = [(cell, own) for cell in cells if len(own := items_of(cell)) > 1 and not _THOUSANDS.fullmatch(cell)]
    if not lists or 4 * len(lists) < len(cells):
        return False
    items = [re.sub(r":\s*[-\d.]+$", "", item) for _, own in lists for item in own]
    is_familiar = 2 * sum(item in ids for item in items) > len(items) or all(map(is_integer, [*ids, *items]))
    return is_familiar or all(_BRACKETED.fullmatch(cell) for cell, _ in lists)


def have_weights(cells: Collection[str]) -> bool:
    """As in `b:2,c:1` or `[(b, 2), (c, 1)]`."""
    return any(map(_WEIGHTED.search, cells))


def refuse_lists(table: Table, src: int, dst: int) -> None:
    if not table.sample or not are_lists({*table.cells(src)}, cells := {*table.cells(dst)}):
        return
    is_adjacency = (src, dst, table.width) == (0, 1, 2) and not have_weights(cells)
    flags = f", or pass --format adjacency{' --header' * bool(table.names)}" * is_adjacency
    raise InputError(
        f"{table.label}: column {table.column_label(dst)} holds lists of ids, such as "
        f"{shown(max(table.cells(dst), key=len))}. Write a row for each edge{flags}. If each list is really one "
        f"id, --src {src + 1} --dst {dst + 1} says so."
    )
