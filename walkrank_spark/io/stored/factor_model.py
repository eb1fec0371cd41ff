"""The stored form of a latent factor model: one Parquet table, which either engine writes and reads.

It has a row for each user and each item, numbered from 0 in the order of their ids, and one row that holds the
header as JSON. Every later version must keep that row's `kind`, `header`, and the header's `format` and `version`.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io.columns import as_lists, as_text, contiguous, list_array, text_array, to_arrow, to_numpy
from walkrank_spark.io.fs.atomic import new_file
from walkrank_spark.io.fs.places import is_table, label_of, local_path
from walkrank_spark.io.write.targets import check_place

FORMAT = "walkrank-factors"
VERSION = 1
_TYPES: dict[str, pa.DataType] = {
    "kind": pa.string(),
    "number": pa.int32(),
    "id": pa.large_string(),
    "bias": pa.float32(),
    "factors": pa.large_list(pa.float32()),
    "seen": pa.large_list(pa.int32()),
    "header": pa.large_string(),
}
SCHEMA = pa.schema(_TYPES)
LARGEST = 1e17
"""Of a bias or a factor. Training stays far below it, and predictions then fit in 32 bits."""
GROUP_VALUES = 1 << 24
"""About how many numbers go into a row group, which is the least that a Spark task can read."""


@dataclass(frozen=True)
class EmbeddingsHeader:
    count: int
    integer_ids: bool
    average_bias: float
    average_factors: list[float]
    """With the average bias, what stands in for a user or an item that the model has not learned."""


@dataclass(frozen=True)
class ModelHeader:
    mean: float
    ratings: int
    """How many items all the users have seen."""
    users: EmbeddingsHeader
    items: EmbeddingsHeader

    @property
    def factors(self) -> int:
        return len(self.users.average_factors)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}, allow_nan=False)


@dataclass(frozen=True)
class Embeddings:
    """All users, or all items."""

    ids: pa.Array
    biases: np.ndarray
    factors: np.ndarray


@dataclass(frozen=True)
class FactorModel:
    """A model in memory. User u has rated the items `seen[offsets[u]:offsets[u + 1]]`."""

    header: ModelHeader
    users: Embeddings
    items: Embeddings
    offsets: np.ndarray
    seen: np.ndarray


def parse_header(texts: Sequence[str | None], place: str) -> ModelHeader:
    """Read the header from the rows of its kind, of which there must be one."""
    if len(texts) != 1:
        raise damaged(place, f"it has {len(texts)} headers in place of one")
    try:
        given = json.loads(texts[0] or "")
        if given["format"] != FORMAT:
            raise not_a_model(place)
        if given["version"] > VERSION:
            raise InputError(
                f"{label_of(place)} is a model of version {given['version']:g}, and this Walkrank reads up to version "
                f"{VERSION}. Upgrade Walkrank, or train the model again with this one."
            )
        header = ModelHeader(
            given["mean"], given["ratings"], EmbeddingsHeader(**given["users"]), EmbeddingsHeader(**given["items"])
        )
        if _is_sound(header):
            return header
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        pass
    raise damaged(place, "its header cannot be read")


def _is_sound(header: ModelHeader) -> bool:
    return abs(header.mean) < LARGEST and all(
        isinstance(side.count, int)
        and min(side.count, header.ratings) > 0
        and len(side.average_factors) == header.factors > 0
        and all(abs(value) < LARGEST for value in [side.average_bias, *side.average_factors])
        for side in (header.users, header.items)
    )


def not_a_model(place: str) -> InputError:
    return InputError(
        f"{label_of(place)} is not a model, or is a damaged one. Give what `walkrank factorize RATINGS -o MODEL` wrote."
    )


def damaged(place: str, cause: str) -> InputError:
    return InputError(f"{label_of(place)} is a damaged model: {cause}. Copy it again, or train it again.")


def unreadable(place: str) -> InputError:
    return damaged(place, "it is cut short, or some of its bytes have changed")


def as_batches(model: FactorModel) -> Iterator[pa.RecordBatch]:
    header = model.header
    yield _batch("model", 1, header=text_array([header.to_json()]))
    seen = list_array(model.offsets, to_arrow(model.seen))
    for kind, side, more in (("user", model.users, {"seen": seen}), ("item", model.items, {})):
        numbers = np.arange(len(side.ids) + 1)
        yield _batch(
            kind,
            len(side.ids),
            number=to_arrow(numbers[:-1].astype(np.int32)),
            id=as_text(side.ids),
            bias=to_arrow(side.biases),
            factors=list_array(numbers * header.factors, to_arrow(side.factors.ravel())),
            **more,
        )


def _batch(kind: str, rows: int, **columns: pa.Array) -> pa.RecordBatch:
    columns["kind"] = text_array([kind]).cast(pa.string()).take(to_arrow(np.zeros(rows, np.int8)))
    return pa.record_batch([columns.get(each.name, pa.nulls(rows, each.type)) for each in SCHEMA], schema=SCHEMA)


def check_model_target(place: str) -> None:
    """Refuse, before any work is done, a place where a model cannot or should not be written."""
    if is_table(place) or place == "-" or place.lower().endswith((".csv", ".tsv", ".jsonl")):
        raise InputError(f"{label_of(place)} names a table, and this output is a model. Name it like films.model.")
    check_place(place)


def write_model(model: FactorModel, place: str) -> None:
    """Write to a local file, whole or not at all."""
    from pyarrow.parquet import ParquetWriter

    local = local_path(place)
    if local is None:
        raise InputError(f"Only Spark writes to {label_of(place)}. Pass --engine spark, or give a local path.")
    header = model.header
    rows = max(1, GROUP_VALUES // (header.factors + header.ratings // header.users.count))
    with (
        new_file(local) as stream,
        ParquetWriter(stream, SCHEMA, use_dictionary=cast("Any", ["kind"]), write_page_checksum=True) as out,
    ):
        for batch in as_batches(model):
            out.write_batch(batch, row_group_size=rows)


def read_model(place: str) -> FactorModel:
    """Read and check a local model: one file, or the folder of parts that Spark writes."""
    header = read_header(place)
    with _reading(place):
        return _from_table(header, _read(place, SCHEMA.names).cast(SCHEMA))


def read_header(place: str) -> ModelHeader:
    with _reading(place):
        return parse_header(_rows_of("model", _read(place, ["kind", "header"]))["header"].to_pylist(), place)


def read_batches(place: str) -> Iterator[pa.RecordBatch]:
    """The rows of a local model, a few at a time. Only their checksums are checked."""
    with _reading(place):
        for part in _parts(place):
            for batch in part.iter_batches():
                yield from pa.Table.from_batches([batch]).cast(SCHEMA).to_batches()


def _from_table(header: ModelHeader, table: pa.Table) -> FactorModel:
    """Raises ValueError if the rows are not what the header promises."""
    users, items = (_rows_of(kind, table).sort_by("number") for kind in ("user", "item"))
    offsets, seen = _lists(users["seen"], "seen items")
    _require(len(seen) == header.ratings and 0 <= seen.min() <= seen.max() < header.items.count, "seen items")
    return FactorModel(header, _side(users, header.users, "users"), _side(items, header.items, "items"), offsets, seen)


def _side(rows: pa.Table, header: EmbeddingsHeader, name: str) -> Embeddings:
    _require(len(rows) == header.count and not any(rows[each].null_count for each in ("number", "id", "bias")), name)
    _require(np.array_equal(to_numpy(rows["number"]), np.arange(header.count)), name)
    offsets, values = _lists(rows["factors"], name)
    _require((np.diff(offsets) == len(header.average_factors)).all(), name)
    biases = to_numpy(rows["bias"])
    _require((abs(values) < LARGEST).all() and (abs(biases) < LARGEST).all(), name)
    ids = contiguous(rows["id"])
    return Embeddings(ids.cast(pa.int64()) if header.integer_ids else ids, biases, values.reshape(header.count, -1))


def _lists(column: pa.ChunkedArray, name: str) -> tuple[np.ndarray, np.ndarray]:
    lists = as_lists(contiguous(column))
    values = lists.flatten()
    _require(len(lists) > 0 and not lists.null_count and not values.null_count, name)
    offsets = to_numpy(lists.offsets)
    return offsets - offsets[0], to_numpy(values)


def mismatch(name: str) -> str:
    return f"its {name} are not those that its header describes"


def _require(condition: Any, name: str) -> None:
    if not condition:
        raise ValueError(mismatch(name))


def _rows_of(kind: str, table: pa.Table) -> pa.Table:
    import pyarrow.compute as pc

    return table.filter(pc.equal(table["kind"], text_array([kind])[0]))


def _read(place: str, columns: list[str]) -> pa.Table:
    tables = [part.read(columns) for part in _parts(place)]
    if not tables or any(table.column_names != columns for table in tables):
        raise not_a_model(place)
    return pa.concat_tables(tables)


def _parts(place: str) -> Iterator[Any]:
    from pyarrow.parquet import ParquetFile

    path = Path(local_path(place) or place)
    if not path.exists():
        raise InputError(f"{label_of(place)} does not exist. Give what `walkrank factorize RATINGS -o MODEL` wrote.")
    for file in sorted(path.glob("part-*")) if path.is_dir() else [path]:
        with file.open("rb") as stream:
            if stream.read(4) != b"PAR1":
                raise not_a_model(place)
            yield ParquetFile(stream, page_checksum_verification=True)


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise InputError(f"{label_of(place)} cannot be read: {os.strerror(error.errno or 0)}.") from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if isinstance(error, MemoryError):
            raise
        raise unreadable(place) from error
    except ValueError as error:
        raise damaged(place, str(error)) from error
