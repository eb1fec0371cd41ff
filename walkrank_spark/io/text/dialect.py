"""How a text file is written, and which of its lines are comments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from walkrank_spark.io.schema.cells import looks_numeric
from walkrank_spark.io.text.tokenizing import BLANKS, filled

MARKS = "#%"
# By a space, or as a rule of dashes or the like. `starts_word` in the compiled scanner must agree.
_SET_APART = re.compile(r"[#%]+(?:\s|$)|(?=.[\0-\xbf\u2000-\u303f])[\W_]{4,}$")


class Marked(Enum):
    """What a line that starts with # or % is."""

    COMMENT = auto()
    LIKELY_COMMENT = auto()
    ROW = auto()
    UNCLEAR = auto()


def is_plain_comment(line: str) -> bool:
    """Whether a line starts with a mark that is set apart from the text, as no hashtag or URL escape is."""
    return line.startswith(tuple(MARKS)) and bool(_SET_APART.match(line))


def marks_of(comments: str | None) -> str:
    """The characters that may start a comment, given the option."""
    return "" if comments == "none" else comments or MARKS


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    width: int
    quotes: bool = True
    comments: str | None = None
    """As the option: None leaves each line to `judge`."""
    names: tuple[str, ...] | None = None
    header: str = ""
    """The header's line, which no row may repeat; empty if a row may."""
    start: int = 0
    """How many bytes stand before the first row."""
    lines_before: int = 0
    integer_ids: bool = False
    """Whether the first rows all start with integers."""
    is_ragged: bool = False
    """Whether rows may have any number of fields after those in use."""
    if_ragged: str = ""
    """Another way out to offer for a row of another width, if the first rows suggest one."""

    @property
    def marks(self) -> str:
        return marks_of(self.comments)

    @property
    def marks_start_ids(self) -> bool:
        """Whether a whole row that starts with a mark and a letter or digit needs no more thought."""
        return self.comments is None and not self.integer_ids

    def fits(self, cells: Sequence[str]) -> bool:
        return filled(cells) <= self.width <= len(cells)

    def judge(self, line: str, cells: Sequence[str]) -> Marked:
        if self.comments is not None:
            return Marked.COMMENT
        like_a_row = self.fits(cells) and filled(cells) >= min(2, self.width)
        if is_plain_comment(line):
            doubtful = like_a_row and self.width > 1 and not self.integer_ids
            return Marked.LIKELY_COMMENT if doubtful else Marked.COMMENT
        if not like_a_row:
            return Marked.LIKELY_COMMENT
        if not self.integer_ids:
            return Marked.ROW
        # Among integers, `#tag 5` is a row, but `#1 2` and `#two words` could be either.
        beside_an_id = all(looks_numeric(cell) or cell.startswith(tuple(MARKS)) for cell in cells[1:2])
        return Marked.ROW if beside_an_id and not looks_numeric(cells[0].lstrip(MARKS)) else Marked.UNCLEAR

    def describe(self) -> str:
        return {BLANKS: "spaces", "\t": "tabs", ",": "commas", "\x01": "Ctrl-A"}.get(
            self.delimiter, repr(self.delimiter)
        )
