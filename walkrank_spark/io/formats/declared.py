"""What the formats that declare their vertices have in common."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import contiguous, of_one_kind, to_arrow, to_numpy
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Columns, Declared, Request
from walkrank_spark.io.schema.typed import ArrowTable


def most_declared(file: File) -> int:
    """How many vertices or edges a file may stand for without listing each."""
    return limits.SPARE_VERTICES + limits.VERTICES_PER_BYTE * file.path.stat().st_size


def check_size(file: File, line: int, vertices: int, cost: int = 1) -> None:
    """`cost` is how many times the memory of a number a vertex takes."""
    if vertices > (most := most_declared(file) // cost):
        raise InputError(
            f"{file.label}, line {line}: it declares {vertices:,} vertices, and the limit for a file of its size is "
            f"{most:,}. Correct the size, or give just the edges as an edge list."
        )


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 100


def numbered(first: int, count: int) -> pa.Table:
    ids = np.arange(first, first + count, dtype=np.int32 if first + count < 1 << 31 else np.int64)
    return pa.Table.from_arrays([to_arrow(ids)], ["id"])


def rows_to_mirror(src: pa.Array, dst: pa.Array, both_ways: np.ndarray) -> np.ndarray:
    """A self-loop counts once."""
    import pyarrow.compute as pc

    differ = pc.not_equal(*of_one_kind([src, dst]))
    return np.flatnonzero(both_ways & to_numpy(differ.cast(pa.uint8())).astype(bool))


class EdgeTable(ArrowTable):
    """Its last rows may be mirrors of earlier ones. A filter judges and counts an edge once, as its file has it."""

    mirrored = np.empty(0, np.int64)
    """The rows that have a mirror."""

    def filter_batch(self, first: int, cells: Columns) -> np.ndarray:
        kept = self._is_kept[first : first + len(cells[0])]
        originals = len(self.data) - len(self.mirrored)
        self.request.filtered += int(np.count_nonzero(~kept[: max(0, originals - first)]))
        return kept

    @cached_property
    def _is_kept(self) -> np.ndarray:
        originals = self.data[: len(self.data) - len(self.mirrored)]
        kept = self.where.keeps([contiguous(originals.column(at)) for at in self.where.columns])
        return np.append(kept, kept[self.mirrored])


def edge_table(
    file: File,
    request: Request,
    ends: Sequence[pa.Array | pa.ChunkedArray],
    others: Mapping[str, pa.Array],
    both_ways: np.ndarray,
    lines: np.ndarray,
    vertices: pa.Table | None,
    unit: str = "line",
) -> ArrowTable:
    """Edges that each have a direction or none. Where there are both kinds, the undirected ones are mirrored here.

    `lines` gives the place of each, counted in `unit`.
    """
    columns = [*map(contiguous, ends), *others.values()]
    undirected = len(both_ways) > 0 and bool(both_ways.all())
    again = EdgeTable.mirrored
    if both_ways.any() and not undirected and not getattr(request.options, "undirected", False):
        again = rows_to_mirror(columns[0], columns[1], both_ways)
        mirrors = [each.take(to_arrow(again)) for each in [columns[1], columns[0], *columns[2:]]]
        columns, lines = list(map(pa.concat_arrays, zip(columns, mirrors, strict=True))), np.append(lines, lines[again])
    data = pa.Table.from_arrays(columns, ["source", "target", *others])
    table = EdgeTable(
        file.label, request, data, Declared(undirected=undirected), vertices, lambda at: f"{unit} {lines[at]}"
    )
    table.files, table.mirrored = file.originals, again
    return table
