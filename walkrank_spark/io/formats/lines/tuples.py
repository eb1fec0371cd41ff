"""What Spark's `saveAsTextFile` writes: `(1,2)`, `('a', ('b', 0.5))`, `Edge(1,2,3)`, `[a,b]` or `Row(a=1, b=2)`."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice

from walkrank_spark.io.formats.rewriting import RewrittenTable
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment

_TUPLE = re.compile(r"(?:\w*\((.*)\)|\[(.*)\]),?", re.DOTALL)
_LITERAL = re.compile(r"""[\s(]*(?:(\w+)=)?(?:u?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|([-+.\w]+))[\s)]*(?:,|$)""")
_NESTED = re.compile(r"\(([^()]*)\),([^()]*)|([^()]*),\(([^()]*)\)")
_COLLECTION = re.compile(r"(?:^|,) ?(?:\[|(?:CompactBuffer|ArrayBuffer|WrappedArray|ArraySeq|List|Seq|Set|Vector)\()")
_WAY_OUT = "Correct it, or save the edges as CSV or Parquet"


def _python_cells(inside: str) -> list[tuple[str, str]] | None:
    """Each value with any name, if all are numbers or quoted as Python shows them."""
    cells, at = [], 0
    while at < len(inside):
        if not (match := _LITERAL.match(inside, at)):
            return None
        name, quoted, bare = match.groups("")
        if bare and not re.fullmatch(r"None|True|False|nan|-?inf|[-+.\de]+L?", bare):
            return None
        cells.append((name, _unquoted(quoted) if quoted else "" if bare == "None" else bare.removesuffix("L")))
        at = match.end()
    return cells


def _unquoted(literal: str) -> str:
    if "\\" not in literal:
        return literal[1:-1]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.literal_eval(literal)
    except (SyntaxError, ValueError):
        raise BadRow(f"{shown(literal)} is not valid text", _WAY_OUT) from None


def _inside(line: str) -> str:
    if not (match := _TUPLE.fullmatch(line)):
        raise BadRow(f"{shown(line)} is not a tuple, as the first line is", _WAY_OUT)
    return match[1] or match[2] or ""


def _cells(line: str, is_python: bool) -> list[str]:
    inside = _inside(line)
    if is_python and (cells := _python_cells(inside)) is not None:
        return [value for _, value in cells]
    if is_python or _COLLECTION.search(inside):
        raise BadRow(f"{shown(line)} holds more than plain values", "Save a tuple for each edge")
    if "(" in inside and (nested := _NESTED.fullmatch(inside)):
        inside = ",".join(part for part in nested.groups() if part is not None)
    return ["" if cell == "null" else cell for cell in map(str.strip, inside.split(","))]


def open_file(file: File, request: Request) -> Table:
    lines = ("" if is_plain_comment(line) else line.strip() for _, line in Text(file, request).lines())
    top = list(islice(lines, 100))
    first = _TUPLE.fullmatch(next(filter(None, top), ""))
    try:
        named = _python_cells(first[1] or first[2] or "") if first else None
    except BadRow:
        named = None
    # Scala quotes nothing, and puts no space after a comma.
    is_python = bool(named and first and re.search(r"""['"=]|, """, first[0]))

    def rows() -> Iterator[list[str] | BadRow]:
        for line in chain(top, lines):
            try:
                yield _cells(line, is_python) if line else []
            except BadRow as bad:
                yield bad

    names = [name for name, _ in named or ()]
    return RewrittenTable(file, request, rows(), names if names and all(names) else None)
