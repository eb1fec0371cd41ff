"""The faults of an input that show only once its graph is built, in the same words on every engine."""

from __future__ import annotations

from typing import TYPE_CHECKING

from walkrank_spark.errors import InputError

if TYPE_CHECKING:
    from walkrank_spark.io.sources.edges import EdgeSource
    from walkrank_spark.io.sources.values import ValueSource


def no_vertices(source: EdgeSource) -> InputError:
    return InputError(f"{source.label}: the graph has no vertex. Check the input, or give --vertices.")


def overflowing_repeats() -> InputError:
    return InputError("The weights of a repeated pair add up to more than a number can hold. Scale the weights down.")


def unknown_ids(label: str, example: str | None, count: int, *, may_skip: bool = False, place: str = "") -> InputError:
    others = f", nor are {count - 1:,} more of its ids" if count > 1 else ""
    if others and place:  # One id may be missing from many groups.
        others = f", and there are {count:,} such cases in all"
    ways_out = "add it with --vertices, or pass --skip-unknown-ids" if may_skip else "or add it with --vertices"
    return InputError(
        f"{label}: {example!r} is not a vertex of {place or 'the graph'}{others}. Check the spelling, {ways_out}."
    )


def check_known(values: ValueSource, example: str | None, count: int) -> None:
    """Refuse the ids of a personalization or of queries that are not vertices, unless they are to be skipped."""
    if not count:
        return
    assert example is not None
    if not values.skips_unknown_ids:
        plain, place = values.keys.locate(example)
        raise unknown_ids(values.label, plain, count, may_skip=True, place=place)
    values.skip(count, example)
