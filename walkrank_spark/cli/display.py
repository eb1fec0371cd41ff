"""Prints a result that was not written to a file."""

from __future__ import annotations

import sys
from typing import Any

import pyarrow as pa

from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.write.rows import Rows, print_rows
from walkrank_spark.runtime.result import Result

TERMINAL_ROWS = 20


def show(result: Result) -> None:
    """A table of the first rows on a terminal, and all rows as CSV anywhere else."""
    options = result._options
    if options.output is not None:
        return
    try:
        if sys.stdout.isatty():
            _draw(result._rows, None if options.top else TERMINAL_ROWS)
        else:
            print_rows(result._rows, sys.stdout.buffer, result._journal, raw_ids=options.raw_ids)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WalkrankError(f"Standard output could not be written: {error.strerror}.") from error


def _draw(all_rows: Rows, limit: int | None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = (all_rows if limit is None else all_rows.first(limit + 1)).collect()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for field in rows.schema:
        is_number = pa.types.is_integer(field.type) or pa.types.is_floating(field.type)
        table.add_column(Text(printable(field.name)), justify="right" if is_number else "left", overflow="fold")
    for row in zip(*(column.to_pylist() for column in rows[:limit].columns), strict=True):
        table.add_row(*(Text(_cell(value)) for value in row))
    console = Console()
    console.print(table)
    if limit is not None and len(rows) > limit:
        console.print("There are more rows: give --top N, or -o FILE for all.", style="dim", highlight=False)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:#.6g}"
    return "" if value is None else printable(str(value))
