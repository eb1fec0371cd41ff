"""What NetworkX's `write_edgelist` writes by default: `a b {'weight': 2}`."""

from __future__ import annotations

import ast
import re
from typing import Any

import numpy as np

from walkrank_spark.io.formats.declared import edge_table
from walkrank_spark.io.formats.objects import edge_attributes
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array
from walkrank_spark.io.schema.table import BadRow, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import is_plain_comment

_ROW = re.compile(r"([^\s,]+)[ \t,]([^\s,]+)[ \t,](\{.{0,10000}\})")


def _row(line: str) -> tuple[str, str, dict[Any, Any]]:
    if match := _ROW.fullmatch(line):
        try:
            # NumPy 2 shows its numbers as calls.
            attributes = ast.literal_eval(re.sub(r"\bnp\.(?:float|int)\d+\(([^()]*)\)", r"\1", match[3]))
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            attributes = None
        if isinstance(attributes, dict):
            return match[1], match[2], attributes
    raise BadRow(f"{shown(line)} is not two ids and a dictionary of plain values, as the first row is")


def open_file(file: File, request: Request) -> Table:
    rows, lines, bad_rows = [], [], []
    for number, line in Text(file, request).lines():
        line = line.strip()
        if not line or is_plain_comment(line) or (line.startswith("#") and "{" not in line):
            continue
        try:
            rows.append(_row(line))
            lines.append(number)
        except BadRow as bad:
            bad_rows.append((f"line {number}", bad))
            if not request.skips_bad_rows:
                break
    ends = [id_array([row[0] for row in rows]), id_array([row[1] for row in rows])]
    others = edge_attributes([row[2] for row in rows])
    table = edge_table(file, request, ends, others, np.zeros(len(rows), bool), np.array(lines), None)
    table.left_out = bad_rows
    return table
