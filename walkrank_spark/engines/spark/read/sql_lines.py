"""Parses delimited text on executors that run no Python, in the dialect that was detected on the driver.

The JVM takes the plain lines, as the compiled scanner does locally. The few others come to the driver, whose parser
defines what they mean, so both readers agree on every row and on every message.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import groupby, islice
from operator import and_
from urllib.parse import unquote

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from walkrank_spark.engines.spark.read.checking import allowed, integer_in, number_in, with_integers
from walkrank_spark.engines.spark.read.uploading import Loaded, together, upload_batches
from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.engines.spark.session.materializing import FrameHandle
from walkrank_spark.io import csv_injection
from walkrank_spark.io.formats.spark.spark_tables import LinesTable
from walkrank_spark.io.fs.connect import strict
from walkrank_spark.io.fs.places import label_of, spark_path
from walkrank_spark.io.schema.cells import is_integer
from walkrank_spark.io.schema.table import Columns, Field
from walkrank_spark.io.text.decoding import Chunk, is_utf8
from walkrank_spark.io.text.splits import NotSplittable
from walkrank_spark.io.text.tokenizing import BLANKS, PADDING

MANY_ODD_LINES = 100_000
EMPTY_TYPES: dict[str, pa.DataType] = {"id": pa.int64(), "number": pa.float64(), "any": pa.string()}


class SqlLineReader:
    def __init__(self, cluster: Cluster, table: LinesTable, fields: Sequence[Field]) -> None:
        self.cluster, self.table, self.fields, self.dialect = cluster, table, fields, table.dialect
        self.parser = table.parser(fields)
        self.ids = [at for at, field in enumerate(fields) if field.kind == "id"]
        self._openings_seen: Counter[tuple[str, bytes]] = Counter()

    def load(self) -> Loaded:
        try:
            return self._load()
        except NotSplittable:
            # The driver will count from the start.
            self.table.request.filtered = 0
            raise

    def _load(self) -> Loaded:
        sample = self.table.kept_sample
        columns = {at: self.fields[at].column for at in self.ids}
        integers = [
            at for at in self.ids if all(is_integer(row[columns[at]]) for row in sample if columns[at] < len(row))
        ]
        parsed_lines, (rows, plain, kept, open_quotes, *examples) = self._parse(integers)
        doubtful = integers if rows - plain > MANY_ODD_LINES else []
        if doubtful:
            parsed_lines, (rows, plain, kept, open_quotes, *examples) = self._parse([])
        if open_quotes:
            raise NotSplittable
        self.table.request.filtered += plain - kept
        for example in filter(None, examples):
            self._accept(example.file, [bytes(example.line)])
        names = [f"c{at}" for at in range(len(self.fields))]
        parts = [
            with_integers(
                Loaded(parsed_lines.frame.where("plain AND kept").select(*names), (parsed_lines,), rows=kept),
                doubtful or self._unsure(integers),
            )
        ]
        if rows > plain:
            empty = [EMPTY_TYPES[field.kind] for field in self.fields]
            parts.append(
                upload_batches(self.cluster, self._odd_rows(parsed_lines.frame, rows - plain), empty, self.ids)
            )
        self._notice_missing_headers()
        return together(parts, self.ids)

    def _unsure(self, integers: list[int]) -> list[int]:
        """The text columns whose sampled names may all have stood in rows that are left out."""
        may_lack_rows = self.table.request.skips_bad_rows or self.table.where
        return [at for at in self.ids if at not in integers] if may_lack_rows else []

    def _parse(self, integers: list[int]) -> tuple[FrameHandle, Sequence]:
        """Materialize the typed rows, with the text of the lines that the driver must see, and count them."""
        value, count = F.col("value"), F.size("cells")
        lines = strict(self.cluster.session).text(list(self.table.paths))
        split = lines.select(value, F.col("_metadata.file_path").alias("file"), self._cells(value).alias("cells"))
        scanned = list(enumerate(self.parser.scanned))
        cells = split.select("*", *(self._cell(F.get("cells", each.column)).alias(f"t{at}") for at, each in scanned))
        typed = cells.select(
            "*",
            *(self._value(f"t{at}", each, at in integers).alias(f"c{at}") for at, each in scanned),
            self._is_kept().alias("kept"),
        )
        width = self.dialect.width
        fits = count.between(self.parser.fewest, width) | (
            (count > width) & (F.array_join(F.slice("cells", width + 1, count), "") == "")
        )
        conditions = [
            fits,
            *(F.col(f"c{at}").isNotNull() | ~F.col("kept") for at in range(len(self.fields))),
            *(F.col(f"c{at}").isNotNull() for at in range(len(self.fields), len(scanned))),
            ~self._is_odd(value, integers),
        ]
        judged = typed.withColumn("plain", F.coalesce(reduce(and_, conditions), F.lit(False)))
        marked = self._starts_with_mark(value)
        marked = marked & ~F.substring(F.ltrim(value), 1, 3).rlike("^%[0-9A-F]{2}")
        note = F.when(~F.col("plain"), 0).when(~F.col("kept"), None).when(marked, 1).when(count < width, 2)
        source = F.when(note.isNotNull(), F.struct(note.alias("note"), "file", value.cast("binary").alias("line")))
        names = (f"c{at}" for at in range(len(self.fields)))
        parsed_lines = self.cluster.materialize(
            judged.select(*names, "plain", "kept", source.alias("source")), eager=False
        )

        line = F.col("source.line").cast("string")
        unpaired = (F.octet_length(line) - F.octet_length(F.replace(line, F.lit('"')))) % 2 == 1
        open_quotes = F.count(F.when(unpaired & ~self._starts_with_mark(line) & F.lit(self.dialect.quotes), 1))
        examples = (F.min(F.when(F.col("source.note") == note, F.col("source"))) for note in (1, 2))
        counts = parsed_lines.frame.select(
            F.count(F.lit(1)),
            F.count(F.when(F.col("plain"), 1)),
            F.count(F.when(F.col("plain") & F.col("kept"), 1)),
            open_quotes,
            *examples,
        )
        return parsed_lines, counts.collect()[0]

    def _is_kept(self) -> Column:
        """The filter's cells follow the fields'."""
        if not (where := self.table.where):
            return F.lit(True)
        from walkrank_spark.io.formats.spark.spark_filter import keeps

        columns = {column: (f"t{at}", StringType()) for at, column in enumerate(where.columns, len(self.fields))}
        return F.coalesce(keeps(where, columns), F.lit(False))

    def _cells(self, line: Column) -> Column:
        """A line's cells with their quotes and padding, or null if its quotes are not plain."""
        delimiter = self.dialect.delimiter
        if delimiter == BLANKS:
            cells = F.array_remove(F.split(F.replace(line, F.lit("\t"), F.lit(" ")), " "), "")
        else:
            # Java splits at one escaped character without its engine for patterns.
            cells = F.split(line, escaped := "".join(f"\\{each}" for each in delimiter))
        if not self.dialect.quotes:
            return cells
        cells = F.when(~line.contains('"'), cells)
        if delimiter == BLANKS or len(delimiter) > 1:
            return cells
        # With the delimiter in front, the pattern never matches nothing.
        prefixed = F.concat(F.lit(delimiter), line)
        pattern = rf'\G{escaped}( *+"[^"]*+(?:""[^"]*+)*+" *+|[^"{escaped}]*+)'
        quoted = F.regexp_extract_all(prefixed, F.lit(pattern), 1)
        return cells.when(F.array_join(quoted, delimiter) == line, quoted)

    def _cell(self, cell: Column) -> Column:
        cell = F.trim(cell)
        if not self.dialect.quotes:
            return cell
        inside = F.replace(cell.substr(F.lit(2), F.length(cell) - 2), F.lit('""'), F.lit('"'))
        return F.when(cell.startswith('"'), inside).otherwise(cell)

    def _value(self, name: str, field: Field, is_integer: bool) -> Column:
        cell = F.col(name)
        if field.kind == "number":
            return allowed(number_in(name, self.parser.decimal), field)
        if is_integer:
            return integer_in(name)
        odd = [cell == "\\N", *(cell.contains(each) for each in PADDING.replace(" ", "") + "\ufffd")]
        if field.kind == "id":
            odd.append(F.trim(cell) == "")
        if csv_injection.is_our_header(self.dialect.names):
            odd.append(cell.startswith("'"))
        if hasattr(F, "is_valid_utf8"):
            odd.append(~F.is_valid_utf8(cell))
        return F.when(reduce(and_, (~each for each in odd)), cell)

    def _starts_with_mark(self, line: Column) -> Column:
        return self._first_character(line).isin(*self.dialect.marks) if self.dialect.marks else F.lit(False)

    @staticmethod
    def _first_character(line: Column) -> Column:
        return F.substring(F.ltrim(line), 1, 1)

    def _is_odd(self, line: Column, integers: list[int]) -> Column:
        """Whether a line with good cells may still be a comment, a title or a header."""
        marked = self._starts_with_mark(line)
        if self.dialect.marks_start_ids:
            marked = marked & ~F.substring(F.ltrim(line), 2, 1).rlike("[0-9A-Za-z]")
        padding = PADDING.replace(" ", "").replace(self.dialect.delimiter, "")
        odd = marked | line.contains("\0") | self._first_character(line).isin(*padding)
        if self.table.opening:
            odd = odd | line.isin(*(each.decode() for each in self.table.opening))
        if self.dialect.names and (not integers or self.table.where):
            names = [name.lower() for name in self.dialect.names]
            odd = odd | reduce(and_, (F.lower(f"t{at}").isin(*names) for at in self.ids))
        return odd

    def _odd_rows(self, parsed_lines: DataFrame, count: int) -> Iterator[Columns]:
        odd = parsed_lines.where(~F.col("plain")).select("source.file", "source.line")
        for file, rows in groupby(
            odd.collect() if count <= MANY_ODD_LINES else odd.toLocalIterator(), lambda row: row.file
        ):
            lines = (line for row in rows if not self._is_opening(file, line := bytes(row.line)))
            while some := list(islice(lines, MANY_ODD_LINES)):
                yield from self._accept(file, some)

    def _is_opening(self, file: str, line: bytes) -> bool:
        """Whether a line is one that stands above the rows, met no more often in its file than in the first."""
        if line in self.table.opening:
            self._openings_seen[file, line] += 1
            return self._openings_seen[file, line] <= self.table.opening.count(line)
        if self.parser.looks_like_header(line):
            # Another file has its columns in another order or spelling.
            raise NotSplittable
        return False

    def _accept(self, file: str, lines: list[bytes]) -> list[Columns]:
        data = b"".join(line + b"\n" for line in lines)
        if not is_utf8(data, len(data)):
            raise NotSplittable
        parsed = self.parser.parse(Chunk(data, len(data)), last=True)
        return self.table.accept(parsed, partial(self._place, file, lines))

    def _place(self, file: str, lines: list[bytes], number: int) -> str:
        """Where a line is. Spark does not number lines, so this reads the file again."""
        label, wanted = label_of(unquote(file)), lines[number - 1]
        label = self.table.label if len(self.table.paths) == 1 else label
        if self.table.request.skipped:
            return label
        position = F.struct(F.col("_metadata.file_block_start"), F.monotonically_increasing_id()).alias("position")
        text = strict(self.cluster.session).text(spark_path(unquote(file), literal=True)).select("value", position)
        pick = F.max if wanted in self.table.opening else F.min
        found = text.where(F.col("value").cast("binary") == F.lit(bytearray(wanted))).select(
            pick("position").alias("found")
        )
        return f"{label}, line {text.crossJoin(F.broadcast(found)).where(F.col('position') <= F.col('found')).count()}"

    def _notice_missing_headers(self) -> None:
        headed = {file for file, line in self._openings_seen if line == self.table.opening[-1]}
        self.table.notice_missing_headers(len(headed))
