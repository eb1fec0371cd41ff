"""What NetworkX's `write_edgelist` writes by default: `a b {'weight': 2}`."""

from __future__ import annotations

import ast
import re
import warnings
from typing import Any

from walkrank_spark.io.formats.builder import GraphBuilder
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment

_ROW = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,](\{.{0,10000}\})")
_PLAIN = (str, int, float, type(None))


def read_attributes(text: str) -> dict[str, Any] | None:
    """A dictionary of plain values as Python shows it; or None."""
    if text == "{}" or len(text) > 10_002:
        return {} if text == "{}" else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # NumPy 2 shows its numbers as calls.
            attributes = ast.literal_eval(re.sub(r"\bnp\.(?:float|int)\d+\(([^()]*)\)", r"\1", text))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None
    if not isinstance(attributes, dict):
        return None
    return {str(name): value if isinstance(value, _PLAIN) else str(value) for name, value in attributes.items()}


def open_file(file: File, request: Request) -> Table:
    graph = GraphBuilder(file, request)
    for number, line in Text(file, request).lines():
        line = line.strip()
        if not line or is_plain_comment(line) or (line.startswith("#") and "{" not in line):
            continue
        if (match := _ROW.fullmatch(line)) and (attributes := read_attributes(match[3])) is not None:
            graph.add_edge(match[1], match[2], number, attributes)
        else:
            cause = f"{shown(line)} is not two ids and a dictionary of plain values, as the first row is"
            graph.reject(number, BadRow(cause))
    return graph.table()
