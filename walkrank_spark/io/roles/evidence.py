"""What the first values of columns say for and against their being the ends of an edge."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from itertools import pairwise

from walkrank_spark.io.schema.cells import MISSING
from walkrank_spark.io.schema.directions import are_counterparts, direction, words_of
from walkrank_spark.io.schema.headers import normal

HANDFUL = 10
SOME_ROWS = 8
"""From here on, a pattern among small integers is no accident."""


class Content(Enum):
    """With how a message speaks of a column that has it."""

    NOTHING = "is mostly empty"
    TIMES = "holds dates or times"
    TRUTHS = "holds truth values"
    FRACTIONS = "holds fractions"
    INTEGERS = "holds integers"
    URLS = "holds URLs"
    NAMES = "holds text"


_DATE = r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])(?:\d\d?|[a-z]{3})\2\d{4}|\d\d?/\d\d?/\d\d|[a-z]{3,9} \d\d?, \d{4}"
_CLOCK = r"\d\d?:\d\d:\d\d[ .,:+\-\dAPMUTCZ]*"
_PATTERNS = {
    Content.INTEGERS: re.compile(r"[-+]?\d{1,40}"),
    Content.FRACTIONS: re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?%?", re.IGNORECASE),
    Content.TIMES: re.compile(rf"(?:{_DATE})(?:[ T]\d.*)?|{_CLOCK}", re.IGNORECASE),
    Content.TRUTHS: re.compile(r"true|false|yes|no", re.IGNORECASE),
    Content.URLS: re.compile(r"<?(?:\w+://|/).*"),
}
_NO_IDS = (Content.NOTHING, Content.TIMES, Content.TRUTHS, Content.FRACTIONS)
_TIME_NUMBER = re.compile(r"19[5-9]\d|20[0-4]\d|1\d{9}(?:\d{3})*")
_TIME_WORDS = {"time", "timestamp", "ts", "date", "datetime", "year", "epoch"}
_ROW_ID = re.compile(r"id|no|number|key|index|level0")
_EDGE_ID = re.compile(r"(?:edge|row|link|rel|relationship|record|event|interaction|su)(?:id|no|num|number|key)")


class ColumnSample:
    """A column's name and its first cells. Those of a partition key stand for files, and so line up with no rows."""

    def __init__(self, name: str, cells: Sequence[str], is_key: bool = False) -> None:
        self.name, self.is_key = name, is_key
        # Integers become floating-point numbers beside a missing value.
        self.cells = [cell[:200].removesuffix(".0") for cell in cells]
        self.present = [cell for cell in self.cells if cell and not MISSING.fullmatch(cell)]
        self.values = dict.fromkeys(self.present).keys()

    @cached_property
    def content(self) -> Content:
        if 2 * sum(map(bool, self.cells)) < len(self.cells):
            return Content.NOTHING
        some = list(self.values)[:100]
        for content, pattern in _PATTERNS.items():
            if some and sum(bool(pattern.fullmatch(value)) for value in some) >= 0.9 * len(some):
                is_number = content in (Content.INTEGERS, Content.FRACTIONS)
                return Content.TIMES if is_number and _TIME_WORDS.intersection(words_of(self.name)[-1:]) else content
        return Content.NAMES

    @cached_property
    def integers(self) -> list[int]:
        fits = _PATTERNS[Content.INTEGERS].fullmatch
        return list(map(int, filter(fits, self.present))) if self.content is Content.INTEGERS else []

    @property
    def is_constant(self) -> bool:
        return len(self.values) == 1 and len(self.present) >= 3 and not self.is_key

    @property
    def is_handful(self) -> bool:
        return 0 < len(self.values) <= min(HANDFUL, len(self.present) / 2.5) and not self.is_key

    @cached_property
    def is_in_runs(self) -> bool:
        """As the sources of a sorted edge list are."""
        return sum(one != other for one, other in pairwise(self.present)) < len(self.values)

    @property
    def is_unique(self) -> bool:
        return len(self.values) >= max(3, len(self.cells)) and not self.is_key

    @cached_property
    def numbers_rows(self) -> bool:
        if not self.is_unique:
            return False
        steps = {after - before for before, after in pairwise(self.integers)}
        rises = min(steps, default=0) > 0 and (len(steps) == 1 or len(self.cells) >= SOME_ROWS)
        return rises or self.is_called_an_id

    @property
    def is_called_an_id(self) -> bool:
        return bool(_ROW_ID.fullmatch(normal(self.name))) or self.name in ("X", "X.1", "...1")

    @property
    def counts_rows(self) -> bool:
        count = len(self.integers)
        return count > 3 and any(self.integers == list(range(first, first + count)) for first in (0, 1))

    @cached_property
    def may_be_times(self) -> bool:
        """Whether the values could be years or Unix times."""
        return bool(self.integers) and all(map(_TIME_NUMBER.fullmatch, self.values))

    @cached_property
    def form(self) -> str | int | None:
        """What most values have in common, if that is too much for chance: a size, a host or a pattern."""
        if self.integers:
            digits = len(str(max(self.integers)))
            return digits if digits > 2 else None
        forms = {_form_of(value) for value in list(self.values)[:100]}
        return forms.pop() if len(forms) == 1 else None


def _form_of(value: str) -> str | None:
    if mark := re.search(r"://|@", value):
        return mark[0]
    return re.sub(r"[\da-f]{8}[\da-f-]*|\d+", "0", value) if re.search(r"\d", value) else None


class ColumnPair:
    """Two columns, and the points that they earn as the ends of an edge. Unrelated columns earn about none."""

    def __init__(self, first: ColumnSample, second: ColumnSample) -> None:
        self.first, self.second = first, second
        self._rows = [] if first.is_key or second.is_key else list(zip(first.cells, second.cells, strict=False))

    @property
    def are_integers(self) -> bool:
        return self.first.content is self.second.content is Content.INTEGERS

    @property
    def are_of_one_kind(self) -> bool:
        return self.first.content is self.second.content

    @property
    def are_numbers(self) -> bool:
        return self.are_of_one_kind and self.first.content in (Content.INTEGERS, Content.FRACTIONS)

    @cached_property
    def overlap(self) -> int:
        """From 0 to 3. Numbers meet by chance, so they must share more of their values than names must."""
        ours, theirs = self.first.values, self.second.values
        shared = len(ours & theirs)
        if not shared or not self.are_of_one_kind:
            return 0
        if self.are_numbers:
            jaccard = shared / len(ours | theirs)
            return (jaccard >= 0.2) + (jaccard >= 0.6)
        return 3 - self._has_a_handful if shared >= min(3, len(ours) / 5, len(theirs) / 5) else 0

    @cached_property
    def repeats(self) -> bool:
        return len(set(self._rows)) < 0.9 * len(self._rows)

    @property
    def is_simple(self) -> bool:
        """Whether the pairs make a graph with no self-loops and few repeats, as columns taken by mistake seldom do."""
        return not self.repeats and all(one != other for one, other in self._rows)

    @cached_property
    def faults(self) -> list[tuple[ColumnSample, str, int]]:
        """What speaks against either column, and how many points that costs."""
        found = [(column, self._fault(column, other)) for column, other in self._both_ways]
        return [(column, *fault) for column, fault in found if fault]

    @property
    def is_ruled_out(self) -> bool:
        return any(cost > 2 for _, _, cost in self.faults)

    @property
    def is_possible(self) -> bool:
        return self.are_of_one_kind and not self.is_ruled_out

    @cached_property
    def points_of_values(self) -> int:
        if len(self._rows) > 2 and all(one == other for one, other in self._rows):
            return -4
        is_alike = self.first.form is not None and self.first.form == self.second.form
        # A count of the rows overlaps with any small ids.
        likeness = min(self.overlap + is_alike, 2 - bool(self.faults) if self.are_numbers else 4)
        are_categories = bool(self.overlap) and self._has_a_handful and self.repeats
        costs = [cost for _, _, cost in self.faults]
        # The two columns of a star are odd in two ways at once.
        cost = max(costs, default=0) if self.are_of_one_kind else sum(costs) + 1
        return likeness - are_categories - cost

    @cached_property
    def points_of_names(self) -> int:
        names = self.first.name, self.second.name
        return 3 if direction(*names) else 2 if are_counterparts(*names) else 0

    @property
    def points(self) -> int:
        return self.points_of_values + self.points_of_names

    @property
    def _has_a_handful(self) -> bool:
        return self.first.is_handful or self.second.is_handful

    @property
    def _both_ways(self) -> list[tuple[ColumnSample, ColumnSample]]:
        return [(self.first, self.second), (self.second, self.first)]

    def _fault(self, column: ColumnSample, other: ColumnSample) -> tuple[str, int] | None:
        # Some ids, such as arXiv's, look like fractions.
        if column.content in _NO_IDS and not (column.content is Content.FRACTIONS and self.overlap):
            return column.content.value, 4
        if column.is_unique and _EDGE_ID.fullmatch(normal(column.name)):
            return "is the edge's own id", 4
        if column.may_be_times and not other.may_be_times and not self.overlap:
            return Content.TIMES.value, 2
        if column is self.second and self.are_integers and 0 < 10_000 * max(column.integers) < min(other.integers):
            return "holds far smaller numbers", 2
        is_plain_to_see = column.is_called_an_id or column.counts_rows or (column.is_constant and self.repeats)
        if self.are_integers and len(column.cells) < SOME_ROWS and not is_plain_to_see:
            return None
        if self.overlap and not self.are_integers:
            return None
        if column.numbers_rows and not (self.overlap and other.is_unique):
            return "has a value of its own for each row", 2
        if column.is_handful and not (other.is_handful and (self.overlap or (self.are_integers and self.is_simple))):
            is_a_hub = column is self.first and column.is_in_runs and not self.repeats
            if not is_a_hub or (column.is_constant and not column.integers):
                return "is constant" if column.is_constant else "has only a handful of values", 2
        return None
