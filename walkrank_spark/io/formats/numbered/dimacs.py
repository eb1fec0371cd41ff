"""The graphs of the DIMACS and PACE challenges: a problem line, and then an arc or an edge on each line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.formats.declared import check_size, is_count, numbered
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Columns, Declared, Field, Request
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import TextTable
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter

# Comments, and lines that describe a vertex or the problem.
_NO_EDGES = "cnvdx"
_VALUES = {0: (), 1: ("weight",), 2: ("weight", "time"), 3: ("low", "capacity", "cost")}


class DimacsTable(TextTable):
    def __init__(self, file: File, request: Request) -> None:
        text = Text(file, request)
        records = (each for each in Splitter(BLANKS, False).records(text.head()) if each.text[0] not in _NO_EDGES)
        problem, sample = next(records, None), [record.cells for record in islice(records, 200)]
        if (
            not problem
            or problem.cells[0] != "p"
            or len(problem.cells) != 4
            or not all(map(is_count, problem.cells[2:]))
        ):
            raise InputError(f"{file.label} does not start with a DIMACS problem line, such as 'p sp 4 5'. Write one.")
        self.count, self._rows = map(int, problem.cells[2:])
        check_size(file, problem.line, self.count)
        first = sample[0] if sample else ["a", "", ""]
        letter = "" if is_count(first[0]) else first[0]
        values = _VALUES.get(len(first) - 2 - bool(letter))
        if letter not in ("a", "e", "") or values is None or problem.cells[1] in ("cnf", "wcnf"):
            raise InputError(f"{file.label} is a DIMACS problem, but not one of arcs or edges. Give an edge list.")
        names = (*["type"] * bool(letter), "from", "to", *values)
        dialect = Dialect(BLANKS, len(names), False, _NO_EDGES, names, start=problem.end, lines_before=problem.line)
        super().__init__(text, dialect, sample)
        weight = names.index("weight") if "weight" in names else None
        self.declared = Declared(weight, letter != "a", ends=(names.index("from"), names.index("to")))
        self.splittable, self.decimal = False, "point"
        self.ignored = range(bool(letter))

    def vertices(self) -> pa.Table:
        return numbered(1, self.count)

    def scan(self, fields: Sequence[Field], threads: int, *, in_order: bool = False) -> Iterator[Columns]:
        bounded = [each._replace(most=self.count or -1) if each.kind == "id" else each for each in fields]
        found = -self.request.left_out
        for batch in super().scan(bounded, threads, in_order=in_order):
            found += len(batch[0])
            yield batch
        found += self.request.left_out
        # Some files of the colouring challenge count each edge twice.
        if self._rows not in (found, 2 * found if self.declared and self.declared.undirected else found):
            raise InputError(
                f"{self.label} declares {self._rows:,} edges but holds {found:,}, so it is cut off or its problem line "
                "is wrong. Fetch it again, or correct that line."
            )


open_file = DimacsTable
