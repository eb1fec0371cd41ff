"""Finds what stands between the fields of a text file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema.cells import looks_numeric
from walkrank_spark.io.schema.table import Request
from walkrank_spark.io.text.dialect import is_plain_comment, marks_of
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter, TextRecord, filled

NO_DELIMITER = "\x1f"
"""The delimiter of a file with one column."""
HEADER_WITHIN = 30
"""How many rows may stand above a header."""

_SYMBOLS = ("\x01", "\t", ";", "|", ",")
_ARROWS = ("-->", "->", "=>", "→")
_BY_SUFFIX = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".psv": "|"}

SampledRows = Sequence[Sequence[str]]


def sure_rows(records: Iterable[TextRecord], comments: str | None, count: int) -> list[TextRecord]:
    """The first records that are certainly no comments; failing any, those that may not be."""
    marks = tuple(marks_of(comments))
    rows = (each for each in records if not (each.text.startswith(marks) and (comments or is_plain_comment(each.text))))
    first = list(islice(rows, count))
    return [each for each in first if not each.text.startswith(marks)] or first


def usual_width(rows: SampledRows) -> int:
    """The commonest number of cells; of those that tie, the first above one."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width > 1), default=0)


def find_delimiter(head: bytes, label: str, suffix: str, request: Request) -> str:
    options, least = request.options, request.expected.least_columns
    given = options.delimiter or ("\t" if request.format == "tsv" else None)
    if given and request.main:
        return given

    def split(delimiter: str) -> SampledRows:
        records = Splitter(delimiter, options.quotes is not False).records(head)
        return [row.cells for row in sure_rows(records, options.comments, 200)]

    symbols = [each for each in (*_SYMBOLS, "::", given) if each and each != BLANKS and each.encode() in head]
    splits, by_blanks = {each: split(each) for each in symbols}, split(BLANKS)
    if "::" in splits and given != "::" and not _all_numeric(splits["::"]):
        del splits["::"]
    for each, rows in [*splits.items(), (BLANKS, by_blanks)]:
        for at, row in enumerate(rows[: HEADER_WITHIN if least > 1 else 1]):
            # Any title has spaces, so a header with spaces must also have the width of the rows.
            if len(row) > 1 and request.expected.is_header(row) and (each != BLANKS or _is_even(rows[at:])):
                return _unless_aligned(each, rows, by_blanks)

    fitting = {each: rows for each, rows in splits.items() if _splits_enough(rows, least)}
    if "," in fitting and given != "," and _commas_are_in_numbers(fitting, by_blanks, least):
        del fitting[","]
    if "\t" not in fitting and _are_spaced_urls(by_blanks):
        return BLANKS
    hinted = "," if request.format == "csv" else _BY_SUFFIX.get(suffix)
    if fitting:
        best = _best(fitting, [given, "\x01", hinted, "\t"], label)
        return _unless_aligned(best, fitting[best], by_blanks)
    if least == 1:
        return BLANKS if _is_table(by_blanks, request) else NO_DELIMITER
    arrows = [each for each in _ARROWS if each.encode() in head and not _has_a_column_of(each, by_blanks)]
    if arrow := next((each for each in arrows if _evenness(split(each)) > 0.5), None):
        return arrow
    if _splits_enough(by_blanks, 2):
        return BLANKS
    return next((each for each in [hinted, *splits] if each and each in splits), BLANKS)


def _has_a_column_of(arrow: str, by_blanks: SampledRows) -> bool:
    """Between single words an arrow is a column, which leaves room for a weight and for arrows of other kinds."""
    if _evenness(by_blanks) < 1:
        return False
    parts_names = by_blanks[0][1] != arrow or any(row[3][:1].isalpha() for row in by_blanks if row[3:])
    return not (parts_names and arrow in by_blanks[0])


def _are_spaced_urls(by_blanks: SampledRows) -> bool:
    """A URL has no spaces, but may have any of the other delimiters."""
    is_url = re.compile(r"\w+://\S*[^,;|]").fullmatch
    return _evenness(by_blanks) == 1 and all(is_url(cell) for row in by_blanks for cell in row[:2])


def _is_even(rows: SampledRows) -> bool:
    return len(rows) > 1 and _evenness(rows) == 1


def _unless_aligned(delimiter: str, rows: SampledRows, by_blanks: SampledRows) -> str:
    return BLANKS if delimiter == "\t" and _tabs_are_just_blanks(rows, by_blanks) else delimiter


def _splits_enough(rows: SampledRows, least_columns: int) -> bool:
    # Half is enough, so that a ragged row is reported as one instead of changing the delimiter.
    share = sum(len(row) > 1 for row in rows) / max(1, len(rows))
    return share >= 0.5 if least_columns > 1 else share > 0.5


def _evenness(rows: SampledRows) -> float:
    width = usual_width(rows)
    return sum(len(row) == width for row in rows) / len(rows) if width > 1 else 0


def _all_numeric(rows: SampledRows) -> bool:
    """Whether all cells below a possible header are numbers."""
    return all(looks_numeric(cell) for row in rows[1:] or rows for cell in row)


def _commas_are_in_numbers(fitting: dict[str, SampledRows], by_blanks: SampledRows, least_columns: int) -> bool:
    """Whether another delimiter gives whole rows, in which commas stand only in numbers after the ids."""
    for rows in [*(rows for each, rows in fitting.items() if each != ","), by_blanks]:
        with_commas = [(column, cell) for row in rows for column, cell in enumerate(row) if "," in cell]
        if with_commas and all(
            column >= least_columns and looks_numeric(cell) and re.search(r"\d,\d", cell)
            for column, cell in with_commas
        ):
            # In `Route 66,5` the comma is the delimiter, so spaces need more to show for themselves.
            return rows is not by_blanks or (_evenness(rows) == 1 and (least_columns > 1 or _all_numeric(rows)))
    return False


def _tabs_are_just_blanks(by_tabs: SampledRows, by_blanks: SampledRows) -> bool:
    """Whether tabs only align the columns, or alternate with spaces."""
    if _evenness(by_blanks) < 1:
        return False
    if _all_numeric(by_blanks) and any(" " in cell for row in by_tabs for cell in row[:2]):
        return True
    gapless = [[cell for cell in row if cell] for row in by_tabs]
    if any(len(row) > 1 and row != list(spaced) for row, spaced in zip(gapless, by_blanks, strict=False)):
        return False
    # A gap in the same place of every row is an empty column, unless it leaves nothing but the two ends.
    uneven = len(set(map(len, by_tabs))) > 1 and len(set(map(filled, by_tabs))) > 1
    return uneven or (len(by_tabs) > 1 and all(len(row) == 2 for row in gapless) and not all(by_tabs[0][:2]))


def _best(fitting: dict[str, SampledRows], preferred: list[str | None], label: str) -> str:
    most = max(map(_evenness, fitting.values()))
    best = [each for each, rows in fitting.items() if _evenness(rows) == most]
    for each in preferred:
        # A delimiter that is in every row is not given up for one that is more even: a row may be ragged.
        if each in best or (each in ("\x01", "\t") and each in fitting and all(len(row) > 1 for row in fitting[each])):
            assert each is not None
            return each
    if len(best) > 1:
        flags = " or ".join(f"--delimiter '{each}'" for each in best)
        raise InputError(f"{label}: more than one character could be what separates the fields. Pass {flags}.")
    return best[0]


def _is_table(by_blanks: SampledRows, request: Request) -> bool:
    """Whether the lines of a list of ids are columns with spaces between, and not names that have spaces."""
    if _evenness(by_blanks) < 0.5:
        return False
    if request.options.delimiter == BLANKS or (len(by_blanks[0]) > 1 and request.expected.is_header(by_blanks[0])):
        return True
    column = 1 if request.expected.numbers_second else 0
    numeric = [len(row) > 1 and looks_numeric(row[column]) for row in by_blanks[1:] or by_blanks]
    return sum(numeric) > len(numeric) / 2 or (any(numeric) and _all_numeric([row[:1] for row in by_blanks]))
