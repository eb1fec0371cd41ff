"""N-Triples and N-Quads. A statement about two resources is an edge from its subject to its object."""

from __future__ import annotations

import re
from collections.abc import Iterator

from walkrank_spark.io.formats.rewriting import RewrittenTable
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import BadRow, Declared, Request, Table, shown
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.words import counted

_RESOURCE = r"<[^<>\s]*>|_:[^\s<>\"]*[^\s<>\".]"
_STATEMENT = re.compile(
    rf'\s*({_RESOURCE})\s*(<[^<>\s]*>)\s*(?:".*|({_RESOURCE})(?:\s+(?:{_RESOURCE}))?\s*\.\s*(?:#.*)?)', re.DOTALL
)


def open_file(file: File, request: Request) -> Table:
    literals = 0

    def rows() -> Iterator[list[str] | BadRow]:
        nonlocal literals
        for _, line in Text(file, request).lines():
            if match := _STATEMENT.fullmatch(line):
                literals += not match[3]
                yield [match[1], match[3], match[2]] if match[3] else []
            else:
                is_blank = line.lstrip()[:1] in ("", "#")
                yield [] if is_blank else BadRow(f"{shown(line)} is not a subject, a predicate, an object and a dot")

    table = RewrittenTable(file, request, rows(), ["subject", "object", "predicate"])
    table.declared = Declared()
    if literals:
        message = f"left out {counted(literals, 'statement')} whose object is a literal, and so no vertex"
        request.journal.notice(f"{file.label}: {message}.")
    return table
