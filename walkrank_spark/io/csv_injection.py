"""Keeps a spreadsheet from running a cell as a formula, in a way that can be undone."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from walkrank_spark.io.columns import as_text, concatenated, text_buffers

# These patterns mean the same to Arrow and to Java. A formula that already has apostrophes gets one more, so that
# taking one off always gives back the id.
FORMULA = r"^'*(?:[\t\r]|[ \n]*[-+=@])"
HARMLESS = r"^'*(?:[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?|@[\p{L}\p{N}_.]*|[-+])\z"

NOTICE = (
    "Some text would run as a formula in a spreadsheet, so it is written with a leading '. "
    "Walkrank takes that off when it reads the file; --raw-ids turns it off."
)


def guard(column: pa.Array) -> pa.Array:
    """A text column with an apostrophe before each formula; the same object if it has none."""
    formulas = _formulas(column, b"=+-@\t\r\n '")
    if formulas is None:
        return column
    import pyarrow.compute as pc

    column = as_text(column)
    return pc.if_else(formulas, concatenated("'", column), column)


def unguard(column: pa.Array) -> pa.Array:
    formulas = _formulas(column, b"'")
    if formulas is None:
        return column
    import pyarrow.compute as pc

    return pc.if_else(formulas, pc.replace_substring_regex(column, "^'", "", max_replacements=1), column)


def is_our_header(names: Sequence[str] | None) -> bool:
    """Whether a text file with these columns is one of our outputs, and so was guarded."""
    return names is not None and ({"id", "score"} <= set(names) or {"id", "community"} <= set(names))


def _formulas(column: pa.Array, first_bytes: bytes) -> pa.Array | None:
    offsets, data = text_buffers(column)
    starts = offsets[:-1][offsets[:-1] < offsets[1:]]
    if not among(data[starts], first_bytes):
        return None
    import pyarrow.compute as pc

    found = pc.and_not(pc.match_substring_regex(column, FORMULA), pc.match_substring_regex(column, HARMLESS))
    return found if found.true_count else None


def among(data: np.ndarray, wanted: bytes) -> bool:
    """Whether any of the bytes is one of `wanted`."""
    text = data.tobytes()
    return any(byte in text for byte in wanted)
