"""What the value of a condition stands for. Arrow, Spark and the statistics of Parquet all take it from here."""

from __future__ import annotations

import math
import re
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

DAY = 86_400_000_000
"""In microseconds, as all instants are."""
EPOCH = date(1970, 1, 1)
LARGEST = 10**38 - 1
"""Of the integers that compare exactly."""

# These patterns mean the same to Python, to Arrow's RE2 and to Java.
INTEGER = r"-?[0-9]{1,38}"
INSTANT = (
    r"([0-9]{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01]))"
    r"(?:[T ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:\.([0-9]{1,6})[0-9]*)?)?"
    r" ?(?:Z|UTC|([-+])([01][0-9]):?([0-5][0-9])?)?)?"
)
"""The day, hours, minutes, seconds and their fraction, and the sign, hours and minutes of the zone."""
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,38}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?")


class Notation(NamedTuple):
    """How text writes numbers."""

    mark: str
    grouping: str

    @staticmethod
    def of(decimal: str | None) -> Notation:
        mark, other = ",." if decimal == "comma" else ".,"
        return Notation(mark, f"[{other}'’ \u00a0\u202f\u2009]")

    @property
    def pattern(self) -> str:
        grouped = f"[1-9][0-9]{{0,2}}(?:{self.grouping}[0-9]{{2,3}})*{self.grouping}[0-9]{{3}}"
        digits = f"(?:[0-9]+|{grouped})(?:[{self.mark}][0-9]*)?|[{self.mark}][0-9]+"
        return f"[-+−]?(?:{digits})(?:[eE][-+]?[0-9]{{1,3}})?"

    @property
    def replacements(self) -> list[tuple[str, str]]:
        """Patterns and their replacements, which make a plain number of one that fits `pattern`."""
        return [(f"^[+]|{self.grouping}", ""), ("−", "-"), (",", ".")]


class Span(NamedTuple):
    """The least and the greatest that equal a value. They differ for a day, and cross for 2.5 among integers."""

    low: Any
    high: Any

    def counted_in(self, unit: int | Fraction) -> Span:
        low, high = math.ceil(Fraction(self.low) / unit), math.floor(Fraction(self.high) / unit)
        return Span(*(max(-LARGEST, min(bound, LARGEST)) for bound in (low, high)))

    def with_scale(self, scale: int) -> Span:
        """As decimals with this many places."""
        return Span(*(Decimal(f"{bound}e{-scale}") for bound in self.counted_in(Fraction(10) ** -scale)))

    def compare(self, cells: Any, operator: str) -> Any:
        """`cells OP value`, for a NumPy array or a Spark column."""
        if operator == "=":
            return (cells >= self.low) & (cells <= self.high)
        if operator in ("<", ">="):
            return cells < self.low if operator == "<" else cells >= self.low
        return cells > self.high if operator == ">" else cells <= self.high

    def may_hold(self, least: Any, greatest: Any, operator: str) -> bool:
        """Whether the comparison may hold for something in this range."""
        if operator == "=":
            return bool(least <= self.high and greatest >= self.low)
        return bool(self.compare(least if operator in ("<", "<=") else greatest, operator))


class Comparison(NamedTuple):
    """A condition without its column. No empty cell passes one, unless it is `=` with no text."""

    operator: str
    """Any but `!=`, which is the negation of `=`."""
    text: str
    number: Span | None = None
    instant: Span | None = None

    @staticmethod
    def of(operator: str, value: str) -> Comparison:
        if operator in ("^=", "*="):
            return Comparison(operator, value)
        return Comparison("=" if operator == "!=" else operator, value, _number(value), _instant(value))

    @property
    def spellings(self) -> list[str]:
        """The texts that equal the value."""
        word = self.text.lower()
        return sorted({self.text, *([word, word.title(), word.upper()] if word in ("true", "false") else [])})

    @property
    def is_beyond_doubles(self) -> bool:
        """Whether doubles could take an integer near the value for the value."""
        return self.number is not None and abs(self.number.low) >= 1 << 52

    @property
    def depends_on_spelling(self) -> bool:
        """Whether a number's double may pass where its text does not, or the other way round."""
        return self.is_beyond_doubles or (self.number is None and self.operator != "=")

    @property
    def days_as_text(self) -> tuple[str | None, str | None]:
        """Bounds on the text of the instants that pass, in whatever zone they are written."""
        assert self.instant
        first, last = self.instant.low // DAY - 1, self.instant.high // DAY + 2
        return (
            None if self.operator in ("<", "<=") else day_at(first).isoformat(),
            None if self.operator in (">", ">=") else f"{day_at(last).isoformat()}~",
        )


def day_at(days: int) -> date:
    """Counted from 1970, and held within the calendar."""
    return EPOCH + timedelta(max((date.min - EPOCH).days, min(days, (date.max - EPOCH).days)))


def _number(value: str) -> Span | None:
    if not _PLAIN_NUMBER.fullmatch(value) or math.isinf(float(value)):
        return None
    return Span(exact := Fraction(Decimal(value)), exact)


def _instant(value: str) -> Span | None:
    if not (match := re.fullmatch(INSTANT, value)):
        return None
    day, hours, minutes, seconds, fraction, sign, zone_hours, zone_minutes = match.groups("0")
    try:
        midnight = (date.fromisoformat(day) - EPOCH).days * DAY
    except ValueError:
        return None
    if value == day:
        return Span(midnight, midnight + DAY - 1)
    ahead = (60 * int(zone_hours) + int(zone_minutes)) * (-1 if sign == "-" else 1)
    whole_seconds = 60 * (60 * int(hours) + int(minutes) - ahead) + int(seconds)
    return Span(instant := midnight + whole_seconds * 10**6 + int(fraction.ljust(6, "0")), instant)
