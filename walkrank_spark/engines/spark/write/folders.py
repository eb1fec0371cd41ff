"""Has the executors write rows to a local folder or a URI."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import or_
from pathlib import Path

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from walkrank_spark.io import csv_injection
from walkrank_spark.io.columns import text_array
from walkrank_spark.io.formats.spark.spark_ids import spelt
from walkrank_spark.io.formats.spark.spark_tables import by_position, plain_failures
from walkrank_spark.io.fs.choice import file_system, is_connect
from walkrank_spark.io.fs.places import label_of
from walkrank_spark.io.write import writers
from walkrank_spark.io.write.plain_values import ID_COLUMNS
from walkrank_spark.io.write.targets import check_place
from walkrank_spark.journal import Journal

# Spark's own formats end at the millisecond.
_WHOLE_TIMES = {
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
}


def check_parts(folder: Path, written: Sequence[str]) -> None:
    """Given what each task's `write_part` returned, make sure that the folder has all parts, and nothing else."""
    for name in written:
        if not name.startswith("part-"):
            raise OSError(f"{name}, on an executor. With a file:// URI, every executor must mount that folder")
        if not (folder / name).is_file():
            raise OSError(f"an executor's {name} did not arrive. With a file:// URI, all must mount the same folder")
    for draft in folder.glob(".part-*"):
        draft.unlink(missing_ok=True)


def write_text_parts(data: DataFrame, place: str, format: str, journal: Journal, *, raw_ids: bool) -> None:
    with plain_failures("write", place):
        data = _with_spelt_ids(data)
        if format == "jsonl":
            write = partial(data.write.options(**_WHOLE_TIMES).json, mode="overwrite", ignoreNullFields=False)
        else:
            # Spark would leave padded ids, and those that look like comments, without the quotes that they need.
            exact = {"quoteAll": True, "ignoreLeadingWhiteSpace": False, "ignoreTrailingWhiteSpace": False}
            writer = _as_cells(data, journal, raw_ids).write.options(header=True, escape='"', **exact, **_WHOLE_TIMES)
            write = partial(writer.csv, mode="overwrite", sep=writers.DELIMITERS[format])
        replace_uri(data.sparkSession, place, journal, write)


def replace_uri(session: SparkSession, place: str, journal: Journal, write: Callable[[str], None]) -> None:
    check_place(place, session)
    if is_connect(session):
        journal.notice(f"Spark Connect cannot rename, so {label_of(place)} is whole only once it holds _SUCCESS.")
    with file_system(place, session).replacing(place) as draft:
        write(draft)


def _with_spelt_ids(data: DataFrame) -> DataFrame:
    """Spark would write bytes in Base64 or not at all, and a timestamp not as the id that it was read as."""
    frame, columns = by_position(data), []
    for name, field in zip(data.columns, frame.schema, strict=True):
        is_time = isinstance(field.dataType, T.TimestampType | T.TimestampNTZType)
        to_spell = isinstance(field.dataType, T.BinaryType) or (is_time and name in ID_COLUMNS)
        columns.append(spelt(F.col(field.name), field.dataType) if to_spell else F.col(field.name))
    return frame.select(*columns).toDF(*data.columns)


def _as_cells(data: DataFrame, journal: Journal, raw_ids: bool) -> DataFrame:
    frame = by_position(data)
    nested = [each.name for each in frame.schema if not isinstance(each.dataType, T.AtomicType | T.NullType)]
    frame = frame.select(*(F.to_json(name).alias(name) if name in nested else name for name in frame.columns))
    if raw_ids:
        return frame.toDF(*data.columns)
    texts = [each.name for each in frame.schema if isinstance(each.dataType, T.StringType)]
    if texts and not frame.where(reduce(or_, map(_is_formula, texts))).isEmpty():
        journal.notice(csv_injection.NOTICE)
        frame = frame.withColumns(
            {name: F.when(_is_formula(name), F.concat(F.lit("'"), name)).otherwise(F.col(name)) for name in texts}
        )
    return frame.toDF(*map(str, csv_injection.guard(text_array(data.columns)).to_pylist()))


def _is_formula(name: str) -> Column:
    return F.col(name).rlike(csv_injection.FORMULA) & ~F.col(name).rlike(csv_injection.HARMLESS)
