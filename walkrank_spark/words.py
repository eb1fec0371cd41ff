"""Numbers as messages and pages spell them."""

from decimal import ROUND_CEILING, Context, Decimal


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def rounded_up(bound: float, digits: int = 2) -> float:
    """A bound in few digits that is still a bound."""
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound))))


def megabytes(size: int) -> str:
    return f"{Decimal(int(size)) / 2**20:,.1f} MB"
