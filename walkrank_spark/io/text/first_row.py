"""Judges by the rows below it whether the first row of a text is a header."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import combinations

from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.cells import is_integer, looks_numeric
from walkrank_spark.io.schema.directions import are_a_pair, are_counterparts, direction
from walkrank_spark.io.schema.table import Expected

RARE = 0.01
"""The first row is a header if no more than this share of real rows would stand out as much."""
UNLIKE = 0.1
"""The most that one cell of an unseen shape can make a row rarer by, since sorting brings odd names to the top."""

_NAME = re.compile(r"(?!.*(?:@|%[0-9A-F]{2}|\d{3}))[_~:]?[^\W\d].{0,63}")

Body = Sequence[Sequence[str]]


class RowVerdict(Enum):
    HEADER = auto()
    ROW = auto()
    CLOSE_CALL = auto()
    """A row, but the user should hear of it."""


def is_numeric_column(body: Body, column: int) -> bool:
    cells = [row[column] for row in body if column < len(row) and row[column]]
    return bool(cells) and sum(map(looks_numeric, cells)) >= 0.9 * len(cells)


def has_row_names(body: Body) -> bool:
    """Whether no two rows start alike."""
    return len({row[0] for row in body if row[0]}) == len(body) > 0


def counts_rows(body: Body, first: int) -> bool:
    return bool(body) and all(row[0] == str(number) for number, row in enumerate(body, first))


def names_a_pair(cells: Sequence[str]) -> bool:
    return any(are_a_pair(*pair) for pair in combinations([cell for cell in cells[:20] if len(cell) > 1], 2))


class FirstRow:
    """`is_marked` tells that the row starts with a `#` that is not among its `cells`, and that no other row does."""

    def __init__(self, cells: Sequence[str], body: Body, expected: Expected, is_marked: bool = False) -> None:
        self.cells, self.body, self.expected, self.is_marked = cells, body, expected, is_marked
        self.ids = expected.least_columns

    @cached_property
    def verdict(self) -> RowVerdict:
        if self._is_by_a_tool() or self._heads_weights():
            return RowVerdict.HEADER
        if self._counts_columns():
            return self._judge_numbers()
        if any(map(looks_numeric, self.cells[: 2 if names_a_pair(self.cells[:2]) else None])) or self._recurs:
            return RowVerdict.ROW
        if self._has_common_names() or self._stands_above_numbers():
            return RowVerdict.HEADER
        if len(self.cells) == 1 or self.ids == 1:
            stands_out = len(self.body) >= 10 if len(self.cells) > 1 else is_numeric_column(self.body, 0)
            return RowVerdict.CLOSE_CALL if stands_out else RowVerdict.ROW
        return self._judge_names()

    @cached_property
    def _counts(self) -> Counter[str]:
        return Counter(cell for row in self.body for cell in row if cell)

    @property
    def _recurs(self) -> bool:
        return any(cell in self._counts or "://" in cell for cell in self.cells)

    @cached_property
    def _share_apart(self) -> float:
        """An estimate of the share of rows that have no value in common with any other."""
        apart = sum(all(self._counts[cell] == 1 for cell in row if cell) for row in self.body)
        return (apart + 0.5) / (len(self.body) + 1)

    def _is_by_a_tool(self) -> bool:
        cells, body = list(self.cells), self.body
        if len(cells) > self.ids and not cells[0] and all(cells[1:]) and has_row_names(body):
            # The index of pandas and the row names of R have no name of their own.
            return all(is_integer(row[0]) for row in body) or not self._recurs
        if cells == ["", "0"]:
            return bool(body) and self.ids == 1
        if not (match := headers.NUMBERED.fullmatch(cells[0])) or self._recurs or self._fits_a_pattern(cells[0]):
            return False
        first = min(1, int(match[2]))
        return cells == [f"{match[1]}{first + number}" for number in range(len(cells))] and bool(body)

    def _heads_weights(self) -> bool:
        weights = [at for at, cell in enumerate(self.cells) if cell.lower() == "weight"]
        return len(self.cells) > self.ids and bool(weights) and is_numeric_column(self.body, weights[0])

    def _counts_columns(self) -> bool:
        return len(self.cells) > 1 and list(self.cells) == list(map(str, range(len(self.cells)))) and bool(self.body)

    def _judge_numbers(self) -> RowVerdict:
        """pandas calls its columns 0 and 1, and that is also the commonest first edge."""
        ends, many = [cell for row in self.body for cell in row[: self.ids]], len(self.body) >= 10
        below = [[row[at] for row in self.body if at < len(row) and row[at]] for at in range(min(len(self.cells), 20))]
        if any(column and not any(map(looks_numeric, column)) for column in below):
            return RowVerdict.HEADER
        above_fractions = len(self.cells) > 2 and not any(is_integer(row[-1]) for row in self.body)
        if (len(self.body) > 2 and all(len(end) > 2 for end in ends)) or (above_fractions and many):
            return RowVerdict.HEADER
        is_apart = "0" not in ends and (many or (len(self.body) > 2 and "1" not in ends))
        is_there_again = list(self.cells) in map(list, self.body)
        return RowVerdict.CLOSE_CALL if is_apart or is_there_again or len(self.cells) > 2 else RowVerdict.ROW

    def _has_common_names(self) -> bool:
        named = [cell for cell in self.cells if cell]
        is_common = [headers.is_common_name(cell) and not self._fits_a_pattern(cell) for cell in named]
        return bool(self.body) and sum(is_common) >= max(2, len(named) / 2)

    def _stands_above_numbers(self) -> bool:
        numeric = [bool(cell) and is_numeric_column(self.body, at) for at, cell in enumerate(self.cells)]
        if len(numeric) == 1:
            return numeric[0] and self.expected.has_keys
        return all(numeric[: self.ids]) or any(numeric[self.ids :]) or (any(numeric) and len(self.body) >= 5)

    def _judge_names(self) -> RowVerdict:
        """For a row of text over text, none of whose values occurs again."""
        named = [cell for cell in self.cells if cell]
        if len(named) < 2 or not self.body or any(map(self._fits_a_pattern, named)):
            return RowVerdict.ROW
        pairs = list(combinations([cell for cell in named[:20] if len(cell) > 1], 2))
        if any(direction(*pair) for pair in pairs):
            return RowVerdict.HEADER
        if not all(map(_NAME.fullmatch, named[:2])):
            return RowVerdict.ROW
        unlike = [cell for at, cell in enumerate(self.cells[:20]) if cell and _shape(cell) not in self._shapes(at)]
        # BRCA1 and BRCA2 are counterparts too, but look like the ids below them.
        if any(are_counterparts(*pair) and (self.is_marked or {*pair} <= {*unlike}) for pair in pairs):
            return RowVerdict.HEADER
        surprise = max(UNLIKE, 0.5 / (len(self._counts) + 1))
        rarity = self._share_apart * surprise ** min(2, len(unlike) + self.is_marked)
        # Every sparse graph has a few edges apart from the rest, so to be new is enough only if no other value is.
        is_alone = 1 not in self._counts.values() and not any(re.search(r"[\d:/.]", cell) for cell in named[:2])
        if rarity < RARE and (unlike or self.is_marked or is_alone):
            return RowVerdict.HEADER
        stands_out = rarity < 0.15 or len(self.body) >= 10 or any(are_counterparts(*pair) for pair in pairs)
        return RowVerdict.CLOSE_CALL if stands_out else RowVerdict.ROW

    def _shapes(self, column: int) -> set[tuple[object, ...]]:
        columns = (0, 1) if column < 2 else (column,)
        return set(map(_shape, {row[at] for row in self.body for at in columns if at < len(row) and row[at]}))

    def _fits_a_pattern(self, cell: str) -> bool:
        """Whether some value differs from the cell only in its digits, as `n7` does from `n1`."""
        if len(cell) > 100 or not re.search(r"\d", cell):
            return False
        return any(map(re.compile(r"\d+".join(map(re.escape, re.split(r"\d+", cell)))).fullmatch, self._counts))


def _shape(cell: str) -> tuple[object, ...]:
    """The letter case, the script, and whether there are digits and marks. What joins words counts for nothing."""
    first = cell[0]
    return first.isupper(), cell.isupper(), first > "\u024f", bool(re.search(r"\d", cell)), *sorted({*cell} & {*":/@"})
