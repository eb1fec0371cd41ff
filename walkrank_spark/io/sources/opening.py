"""Opens files with the reader of their format, and joins them into one table."""

from __future__ import annotations

from importlib import import_module

from walkrank_spark.io.formats.dense_matrix import as_matrix, is_text_matrix, open_text_matrix
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.roles import vertex_tables
from walkrank_spark.io.schema.multipart import Parts
from walkrank_spark.io.schema.partitions import beside_keys, with_keys
from walkrank_spark.io.schema.table import Request, Table
from walkrank_spark.io.sources.recognition import input_format
from walkrank_spark.io.text.decoding import Text
from walkrank_spark.io.text.detection import Detection
from walkrank_spark.io.text.dialect import Dialect
from walkrank_spark.io.text.text_table import TextTable

# Each module has `open_file(file, request) -> Table`, and is loaded only for a file of its format.
_MODULES = {
    "adjacency": "walkrank_spark.io.formats.lines.adjacency",
    "arrow": "walkrank_spark.io.formats.arrow_ipc",
    "degree-list": "walkrank_spark.io.formats.lines.adjacency",
    "dimacs": "walkrank_spark.io.formats.numbered.dimacs",
    "dot": "walkrank_spark.io.formats.nested.dot",
    "gdf": "walkrank_spark.io.formats.lines.gdf",
    "gexf": "walkrank_spark.io.formats.nested.gexf",
    "gml": "walkrank_spark.io.formats.nested.gml",
    "graphml": "walkrank_spark.io.formats.nested.graphml",
    "json": "walkrank_spark.io.formats.nested.json_document",
    "jsonl": "walkrank_spark.io.formats.nested.json_document",
    "konect": "walkrank_spark.io.formats.numbered.konect",
    "lgl": "walkrank_spark.io.formats.lines.lgl",
    "metis": "walkrank_spark.io.formats.numbered.metis",
    "mtx": "walkrank_spark.io.formats.numbered.matrix_market",
    "multiline-adjacency": "walkrank_spark.io.formats.lines.multiline",
    "networkx": "walkrank_spark.io.formats.lines.networkx_list",
    "ntriples": "walkrank_spark.io.formats.lines.ntriples",
    "orc": "walkrank_spark.io.formats.columnar",
    "pajek": "walkrank_spark.io.formats.numbered.pajek",
    "parquet": "walkrank_spark.io.formats.columnar",
    "prepared": "walkrank_spark.io.stored.prepared",
    "sif": "walkrank_spark.io.formats.lines.sif",
    "tgf": "walkrank_spark.io.formats.lines.tgf",
    "tuples": "walkrank_spark.io.formats.lines.tuples",
    "ucinet": "walkrank_spark.io.formats.numbered.ucinet",
    "xlsx": "walkrank_spark.io.formats.workbook",
}


def open_files(files: list[File], label: str, request: Request) -> Table:
    vertex_tables.refuse_by_name([file.name for file in files], label, request)
    request.expect(file.path for file in files)
    opened: list[tuple[Table, str]] = []
    like: Dialect | None = None
    for file in [file for file in files if file.start] or files[:1]:
        format = input_format(file.start, file.suffix, file.label, request)
        if format in _MODULES:
            table = import_module(_MODULES[format]).open_file(file, request)
        else:
            table = _open_text(file, request, like)
            like = like or (table.dialect if isinstance(table, TextTable) and table.width else None)
        opened.append((table, file.name))
    tables, names = zip(*[each for each in opened if each[0].width] or opened[:1], strict=True)
    headless = {name: table.sample for table, name in opened if isinstance(table, TextTable) and not table.names}
    compared = vertex_tables.differently_named(list(headless), request)
    vertex_tables.refuse_by_values({name: headless[name] for name in compared}, label)
    return with_keys(as_matrix(tables[0]) if len(tables) == 1 else Parts(label, tables), names)


def _open_text(file: File, request: Request, like: Dialect | None) -> Table:
    text = Text(file, request)
    detection = Detection(text.head(), file.label, file.suffix, beside_keys(file.name, request), like)
    if like is None and is_text_matrix(detection):
        return open_text_matrix(text, detection)
    dialect, sample = detection.run()
    # A folder may have thousands of files, and each keeps its sample.
    return TextTable(text, dialect, sample[:50] if like else sample)
