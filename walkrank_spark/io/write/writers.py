"""Writes batches of rows to a stream, in each output format."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, BinaryIO, cast

import pyarrow as pa

from walkrank_spark.io import csv_injection
from walkrank_spark.io.columns import as_text, concatenated, is_text, text_array, text_buffers
from walkrank_spark.io.text.tokenizing import PADDING
from walkrank_spark.io.write.plain_values import ID_COLUMNS, as_plain, decoded, encode, to_json
from walkrank_spark.journal import Journal

DELIMITERS = {"csv": ",", "tsv": "\t"}
SINGLE_FILES = ("arrow", "xlsx")
"""The formats that are never a folder of parts."""
FORMATS = (*DELIMITERS, "jsonl", "parquet", *SINGLE_FILES)

BARE_PARQUET: dict[str, Any] = {"use_dictionary": False, "write_statistics": False, "compression": "none"}
"""For files that a run writes for itself. Ids are distinct and scores hardly repeat, so the rest only costs time."""


def write_batches(
    batches: Iterable[pa.RecordBatch], stream: BinaryIO, format: str, journal: Journal, *, raw_ids: bool
) -> None:
    """Write one or more batches."""
    if format == "parquet":
        write_parquet(iter(batches), stream)
    elif format == "arrow":
        _write_arrow(iter(batches), stream)
    elif format == "xlsx":
        from walkrank_spark.io.write.xlsx import write_workbook

        write_workbook(batches, stream)
    elif format == "jsonl":
        stream.writelines(map(_json_lines, batches))
    else:
        for number, batch in enumerate(batches):
            header = [[text_array([name]) for name in batch.schema.names]] if number == 0 else []
            for columns in [*header, list(map(as_plain, batch.columns))]:
                stream.write(_delimited(columns if raw_ids else _guarded(columns, journal), DELIMITERS[format]))


def write_parquet(batches: Iterator[pa.RecordBatch], stream: BinaryIO, **settings: Any) -> None:
    import pyarrow.parquet as pq

    batches = map(_storable, batches)
    first = next(batches)
    # Ids, scores and ranks hardly repeat, so a dictionary would be built only to be thrown away.
    repetitive = [name for name in first.schema.names if name not in ("id", "score", "rank")]
    settings.setdefault("use_dictionary", repetitive)
    with pq.ParquetWriter(stream, first.schema, **settings) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)


def _storable(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Parquet has no type for an object without keys, so a column with one goes as JSON."""
    if not any("struct<>" in str(kind) for kind in batch.schema.types):
        return batch
    columns = [as_plain(column) if "struct<>" in str(column.type) else column for column in batch.columns]
    return pa.RecordBatch.from_arrays(columns, batch.schema.names)


def _write_arrow(batches: Iterator[pa.RecordBatch], stream: BinaryIO) -> None:
    # A file has one dictionary for a column, and each batch may come with its own.
    batches = (pa.RecordBatch.from_arrays(list(map(decoded, each.columns)), each.schema.names) for each in batches)
    first = next(batches)
    with pa.ipc.new_file(cast("Any", stream), first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)


def _guarded(columns: list[pa.Array], journal: Journal) -> list[pa.Array]:
    guarded = [csv_injection.guard(column) if is_text(column.type) else column for column in columns]
    if any(after is not before for after, before in zip(guarded, columns, strict=True)):
        journal.notice(csv_injection.NOTICE)
    return guarded


def _delimited(columns: list[pa.Array], delimiter: str) -> Any:
    if any(is_text(column.type) and _may_need_quotes(column, delimiter) for column in columns):
        return _quoted(columns, delimiter)
    import pyarrow.csv

    sink = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
    pyarrow.csv.write_csv(pa.RecordBatch.from_arrays(columns, [""] * len(columns)), sink, options)
    return sink.getvalue()


def _may_need_quotes(column: pa.Array, delimiter: str) -> bool:
    offsets, data = text_buffers(column)
    filled = offsets[:-1] < offsets[1:]
    return (
        csv_injection.among(data[offsets[0] : offsets[-1]], f'{delimiter};\t"\r\n'.encode())
        or csv_injection.among(data[offsets[:-1][filled]], b"#% \\\xc2\xef")
        or csv_injection.among(data[offsets[1:][filled] - 1], b" \xa0\xbf")
    )


def _quoted(columns: list[pa.Array], delimiter: str) -> Any:
    """Lines with quotes only where they are needed; Arrow's writer would put them around all text."""
    import pyarrow.compute as pc

    # Our own reader must not see a comment, padding or a null.
    # A semicolon or a tab is quoted too, since a spreadsheet may split there and find a formula behind it.
    awkward = f'[{delimiter};\t"\r\n]|^[#%{PADDING}]|[{PADDING}]$|^\\\\N$'
    cells = []
    for column in map(as_text, columns):
        quoted = concatenated('"', pc.replace_substring(column, '"', '""'), '"')
        cells.append(pc.if_else(pc.match_substring_regex(column, awkward), quoted, column))
    lines = concatenated(*cells, separator=delimiter)
    offsets, data = text_buffers(concatenated(lines, "\n"))
    return data[offsets[0] : offsets[-1]].data


def _json_cells(name: str, column: pa.Array) -> Iterable[str]:
    if name in ID_COLUMNS and pa.types.is_temporal(column.type):
        column = as_plain(column)  # As a reader spells such an id.
    values: list[Any] = column.to_pylist()
    numbers = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    if numbers and not column.null_count and math.isfinite(sum(values)):
        return map(repr, values)
    return map(encode if is_text(column.type) else to_json, values)


def _json_lines(batch: pa.RecordBatch) -> bytes:
    line = "{" + ", ".join(encode(name).replace("%", "%%") + ": %s" for name in batch.schema.names) + "}\n"
    columns = map(_json_cells, batch.schema.names, batch.columns)
    return "".join(line % cells for cells in zip(*columns, strict=True)).encode()
