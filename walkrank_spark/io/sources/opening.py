"""Finds a file's format, and opens it with that format's reader."""

from __future__ import annotations

import re
from importlib import import_module

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.partitions import check_partition_keys
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.text.decoding import Text, marked_encoding
from walkrank_spark.io.text.text_table import TextTable, open_text

# Each module has `open_file(file, request) -> Table`, and is loaded only for a file of its format.
_MODULES = {
    "adjacency": "walkrank_spark.io.formats.lines.adjacency",
    "degree-list": "walkrank_spark.io.formats.lines.adjacency",
    "mtx": "walkrank_spark.io.formats.numbered.matrix_market",
    "konect": "walkrank_spark.io.formats.numbered.konect",
    "pajek": "walkrank_spark.io.formats.numbered.pajek",
    "graphml": "walkrank_spark.io.formats.nested.graphml",
    "jsonl": "walkrank_spark.io.formats.json_lines",
    "networkx": "walkrank_spark.io.formats.lines.networkx_list",
    "parquet": "walkrank_spark.io.formats.columnar",
    "orc": "walkrank_spark.io.formats.columnar",
    "xlsx": "walkrank_spark.io.formats.workbook",
    "prepared": "walkrank_spark.io.stored.prepared",
}
_BY_SUFFIX = {".mtx": "mtx", ".parquet": "parquet", ".orc": "orc", ".xlsx": "xlsx", ".graphml": "graphml"}
_BY_SUFFIX |= {".adj": "adjacency", ".adjlist": "adjacency", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_BY_SUFFIX |= {".walkrank": "prepared"}
_BINARY = {
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"ORC(?:[\x00-\x08\x0b\x0c\x0e-\x1f]|.{0,60}\x00)": "orc",
    rb"PK\x03\x04": "xlsx",
    rb"\x89walkrank graph\n": "prepared",
}
_TEXTUAL = {
    r"%%?MatrixMarket\b": "mtx",
    r"%[ \t]*(?:sym|asym|bip)[ \t]+\w*(?:weighted|positive|signed|dynamic|rating)\b": "konect",
    r"(?:[%#][^\r\n]*[\r\n]\s*)*\*(?:network\b|vertices[ \t]+\d)": "pajek",
    r"(?:#[^\r\n]*[\r\n]+)*[^\s,]+[ \t,][^\s,]+[ \t,]\{(?:'[^\r\n]*)?\}[\r\n]": "networkx",
    r"<(?:\?xml|!--|!DOCTYPE graphml|graphml\b)": "graphml",
    r'\{\s*"[^"]*"\s*:|\[\s*\{\s*"|\[[^\[\]\r\n]*,[^\[\]\r\n]*\][ \t]*[\r\n]': "jsonl",
}
_FOREIGN = {
    rb".{257}ustar": "a tar archive. Unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as plain .xlsx or as CSV",
    rb"Obj\x01": "an Avro file, which only Spark reads. Pass --format spark:avro",
    rb"(?i:\s*<(?:!DOCTYPE html|html))": "a web page, perhaps from a download that failed. Fetch the data again",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"(?:Creator [^\n]*\s*)?graph\s*\[\s": "in GML. Export it as GraphML or CSV",
    rb"(?:strict )?(?:di)?graph\s+(?:\w+\s*)?\{": "in Graphviz's DOT. Export it as GraphML or CSV",
}


def input_format(start: bytes, suffix: str, label: str, request: Request) -> str:
    """A file's format: the one asked for, else the one that its first bytes show, else that of its name."""
    if request.format:
        return request.format
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, start, re.DOTALL):
            raise InputError(f"{label} is {what}.")
    encoding, mark = marked_encoding(start)
    text = start[mark:].decode(encoding or "utf-8", "replace").lstrip()
    found = [format for pattern, format in _BINARY.items() if re.match(pattern, start, re.DOTALL)]
    found += [format for pattern, format in _TEXTUAL.items() if re.match(pattern, text, re.IGNORECASE)]
    if suffix in (".net", ".paj") and text.startswith("%") and not re.search(r"[\r\n][^%\s]", text):
        found.append("pajek")
    format = found[0] if found else _BY_SUFFIX.get(suffix, "text")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19]", text))
    if (
        format == "text"
        and controls > 2 + len(text) / 20
        and not (request.options.encoding or request.options.delimiter)
    ):
        raise InputError(
            f"{label} is not text, nor a format that Walkrank knows. Export it as CSV or Parquet; "
            "if it is text in UTF-16 or UTF-32, pass --encoding."
        )
    return format


def open_files(files: list[File], label: str, request: Request) -> Table:
    tables: list[Table] = []
    request.expect(file.path for file in files)
    for file in [file for file in files if file.start] or files[:1]:
        format = input_format(file.start, file.suffix, file.label, request)
        if format in _MODULES:
            tables.append(import_module(_MODULES[format]).open_file(file, request))
            continue
        like = next((table.dialect for table in tables if isinstance(table, TextTable) and table.width), None)
        text = Text(file, request, limits.LINE_BYTES)
        tables.append(open_text(text, text.head(), like))
    tables = [table for table in tables if table.width] or tables[:1]
    table = tables[0]
    if len(tables) > 1:
        from walkrank_spark.io.schema.multipart import Parts

        table = Parts(label, tables)
    check_partition_keys(table, (file.name for file in files))
    return table
