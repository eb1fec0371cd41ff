"""KONECT's edge lists, whose first line declares the direction and the kind of weights."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Columns, Declared, Field, Request
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.delimiters import usual_width
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import TextTable
from walkrank_spark.io.text.tokenizing import BLANKS, Splitter


class KonectTable(TextTable):
    def __init__(self, file: File, request: Request) -> None:
        text = Text(file, request)
        records = list(islice(Splitter(BLANKS, False).records(text.head()), 200))
        comments = [record.text.lstrip("%").lower().split() for record in records[:2] if record.text.startswith("%")]
        if not comments or len(comments[0]) < 2 or comments[0][0] not in ("sym", "asym", "bip"):
            raise InputError(
                f"{file.label}, line 1: this is no KONECT header, such as '% asym unweighted'. Leave out --format."
            )
        structure, weights = comments[0][:2]
        lines = [record.text for record in records if not record.text.startswith("%")]
        # The Network Repository has kept the first line, and put commas between the fields.
        delimiter = "," if lines and all(re.match(r"\d+,", line) for line in lines) else BLANKS
        sample = list(map(Splitter(delimiter, False).split_plain, lines))
        width = max(2, usual_width(sample))
        weighted = width > 2 and weights != "unweighted"
        names = ("from", "to", "weight" if weighted else "", "time", *[""] * width)[:width]
        super().__init__(text, Dialect(delimiter, width, False, "%", names), sample)
        self.declared = Declared(2 if weighted else None, structure == "sym", structure == "bip")
        counts = comments[1] if len(comments) > 1 else []
        self._rows = int(counts[0]) if counts and counts[0].isdecimal() and len(counts[0]) < 20 else 0
        if weights == "dynamic":
            raise InputError(
                f"{file.label} is a dynamic network, whose rows add and remove edges. Export the edges of one moment, "
                "or pass --format text to count every row as an edge."
            )

    def scan(self, fields: Sequence[Field], threads: int, *, in_order: bool = False) -> Iterator[Columns]:
        found = -self.request.left_out
        for batch in super().scan(fields, threads, in_order=in_order):
            found += len(batch[0])
            yield batch
        found += self.request.left_out
        if found < self._rows:
            raise InputError(
                f"{self.label} declares {self._rows:,} rows in its second line but holds {found:,}, so it seems cut "
                "off. Fetch it again, or remove that line."
            )


open_file = KonectTable
