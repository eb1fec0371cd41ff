"""Options that say how to read the input."""

from dataclasses import dataclass
from typing import Any, ClassVar

from walkrank_spark.options import kinds
from walkrank_spark.options.conditions import CONDITIONS
from walkrank_spark.options.declare import Options, option
from walkrank_spark.policies import Repeats

FORMATS = (
    *("csv", "tsv", "text", "jsonl", "parquet", "orc", "arrow", "xlsx", "tuples", "matrix", "adjacency", "degree-list"),
    *("multiline-adjacency", "mtx", "konect", "pajek", "dimacs", "metis", "ucinet", "graphml", "gexf", "gml", "dot"),
    *("json", "sif", "tgf", "gdf", "lgl", "ntriples"),
)
_FORMAT_ALIASES = {"matrix-market": "mtx", "txt": "text", "edgelist": "text", "ndjson": "jsonl", "feather": "arrow"}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}
_DELIMITER_NAMES |= {"comma": ",", "semicolon": ";", "pipe": "|", "ctrl-a": "\x01", "arrow": "->"}


def _format(value: Any) -> str:
    name = _FORMAT_ALIASES.get(str.lower(value), value.lower())
    if value.startswith("spark:") and value != "spark:":
        return value
    return FORMATS[FORMATS.index(name)]


def _delimiter(value: Any) -> str:
    delimiter = _DELIMITER_NAMES.get(str.lower(value), value)
    # Padding is trimmed anyway, so ", " means ",".
    delimiter = delimiter.strip(" ") or delimiter[:1]
    if not delimiter or any(each.isalnum() or each in '"\r\n\0' for each in delimiter):
        raise ValueError(value)
    return delimiter


def _encoding(value: Any) -> str:
    try:
        "".encode(value)
    except LookupError:
        raise ValueError(value) from None
    return value


FORMAT = kinds.Kind(_format, f"one of {', '.join(FORMATS)}, or spark:NAME for a data source of Spark", "NAME", "str")
DELIMITER = kinds.Kind(_delimiter, "punctuation such as ';' or '::', or the word tab or space", "CHAR", "str")
ENCODING = kinds.Kind(_encoding, "an encoding such as utf-8, utf-16 or cp1252", "NAME", "str")


@dataclass(kw_only=True)
class FileOptions(Options):
    heading = "reading files"

    format: str | None = option(None, FORMAT, f"overrule the detected format: {', '.join(FORMATS)} or spark:NAME")
    delimiter: str | None = option(
        None, DELIMITER, "what stands between fields; `tab`, `ctrl-a`, `arrow`, or `space` for runs of blanks"
    )
    encoding: str | None = option(None, ENCODING, "the encoding of text that has no byte-order mark")
    header: bool | None = option(None, kinds.SWITCH, "whether the first row names the columns")
    quotes: bool | None = option(None, kinds.SWITCH, 'whether " encloses a field (default) or is part of an id')
    comments: str | None = option(
        None, kinds.choice("#", "%", "#%", "none"), "the marks that start a comment (default: judge each line)"
    )
    decimal: str | None = option(None, kinds.choice("point", "comma"), "the decimal mark in weights")
    sheet: str | None = option(None, kinds.text("NAME"), "the sheet of a workbook")
    skip_bad_rows: bool = option(False, kinds.SWITCH, "leave out and count bad rows, instead of stopping at the first")


@dataclass(kw_only=True)
class RowOptions(Options):
    heading = "choosing rows"

    where: list[str] | None = option(
        None, CONDITIONS, "keep the rows where this holds; OP is =, !=, <, <=, >, >=, ^= or *= (repeatable)"
    )
    no_self_loops: bool = option(False, kinds.SWITCH, "leave out edges from a vertex to itself")
    signs: bool = option(False, kinds.SWITCH, "take each row's weight as -1, 0 or 1")


@dataclass(kw_only=True)
class ColumnOptions(RowOptions, FileOptions):
    heading = "columns"

    src: str | int | None = option(None, kinds.COLUMN, "the column of sources: its name, or its position from 1")
    dst: str | int | None = option(None, kinds.COLUMN, "the column of destinations")
    weight: str | int | None = option(None, kinds.COLUMN, "the column of weights (default: one headed `weight`)")


@dataclass(kw_only=True)
class UnknownIdOptions(Options):
    heading = "reading files"

    skip_unknown_ids: bool = option(
        False, kinds.SWITCH, "leave out and count the ids of a personalization or of queries that are not vertices"
    )


@dataclass(kw_only=True)
class EdgeOptions(ColumnOptions):
    heading = "the graph"
    output_columns: ClassVar[tuple[str, ...]] = ("score", "rank", "stderr", "query", "side")
    """The names that the command's own output uses, which no carried column may have."""

    unweighted: bool = option(False, kinds.SWITCH, "ignore the weights")
    undirected: bool = option(False, kinds.SWITCH, "count each row both ways, and a self-loop once")
    reverse: bool = option(False, kinds.SWITCH, "swap the ends of every edge")
    repeats: Repeats = option(
        Repeats.SUM, kinds.choice(*Repeats), "add up the weights of a repeated pair, or count it once at their mean"
    )
    vertices: object = option(
        None, kinds.TABLE, "vertices to include even without an edge; other columns are carried into the output"
    )

    def check(self) -> None:
        super().check()
        if self.unweighted:
            self.refuse("weight", "signs", reason="with --unweighted")


@dataclass(kw_only=True)
class SideOptions(EdgeOptions):
    heading = "the graph"

    bipartite: bool = option(False, kinds.SWITCH, "take the two columns as separate sets of ids, with edges both ways")

    def check(self) -> None:
        super().check()
        if self.bipartite:
            self.refuse("undirected", reason="with --bipartite, which follows each edge both ways already")
            self.refuse("no_self_loops", reason="with --bipartite, where an edge's two ends are never one vertex")


@dataclass(kw_only=True)
class GroupOptions(SideOptions):
    heading = "many rankings"

    group_by: list[str | int] | None = option(
        None, kinds.COLUMNS, "rank the rows of each value of this column apart (repeatable)"
    )
