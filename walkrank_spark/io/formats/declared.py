"""What the formats that declare their vertices have in common."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import contiguous, to_arrow, to_numpy
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.table import Declared, Request
from walkrank_spark.io.schema.typed import ArrowTable


def check_size(file: File, line: int, vertices: int) -> None:
    most = limits.SPARE_VERTICES + limits.VERTICES_PER_BYTE * file.path.stat().st_size
    if vertices > most:
        raise InputError(
            f"{file.label}, line {line}: it declares {vertices:,} vertices, and the limit for a file of its size is "
            f"{most:,}. Correct the size, or give just the edges as an edge list."
        )


def numbered(first: int, count: int) -> pa.Table:
    ids = np.arange(first, first + count, dtype=np.int32 if first + count < 1 << 31 else np.int64)
    return pa.Table.from_arrays([to_arrow(ids)], ["id"])


def edge_table(
    file: File,
    request: Request,
    ends: Sequence[pa.Array | pa.ChunkedArray],
    others: Mapping[str, pa.Array],
    both_ways: np.ndarray,
    lines: np.ndarray,
    vertices: pa.Table | None,
) -> ArrowTable:
    """Edges that each have a direction or none. Where there are both kinds, the undirected ones are mirrored here."""
    columns = [*map(contiguous, ends), *others.values()]
    undirected = len(both_ways) > 0 and bool(both_ways.all())
    if both_ways.any() and not undirected and not getattr(request.options, "undirected", False):
        import pyarrow.compute as pc

        again = np.flatnonzero(both_ways & to_numpy(pc.not_equal(*columns[:2]).cast(pa.uint8())).astype(bool))
        mirrors = [each.take(to_arrow(again)) for each in [columns[1], columns[0], *columns[2:]]]
        columns, lines = list(map(pa.concat_arrays, zip(columns, mirrors, strict=True))), np.append(lines, lines[again])
    data = pa.Table.from_arrays(columns, ["source", "target", *others])
    table = ArrowTable(
        file.label, request, data, Declared(undirected=undirected), vertices, lambda at: f"line {lines[at]}"
    )
    table.files = file.originals
    return table
