"""Tells a file's format from its first bytes and its name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.files import START_BYTES
from walkrank_spark.io.schema.lists import are_lists, have_weights
from walkrank_spark.io.schema.table import Request, shown
from walkrank_spark.io.text.decoding import marked_encoding

_SUFFIXES = {
    "adjacency": ".adj .adjlist",
    "arrow": ".arrow .arrows .feather",
    "gexf": ".gexf",
    "graphml": ".graphml",
    "json": ".jsonl .ndjson",
    "lgl": ".lgl",
    "metis": ".metis",
    "multiline-adjacency": ".multiline_adjlist",
    "orc": ".orc",
    "parquet": ".parquet",
    "prepared": ".walkrank",
    "xlsx": ".xlsx",
}
_BY_SUFFIX = {suffix: format for format, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
_BINARY = {
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"ORC(?:[\x00-\x08\x0b\x0c\x0e-\x1f]|.{0,60}\x00)": "orc",
    rb"ARROW1\0\0|\xff{4}..\0\0": "arrow",
    rb"PK\x03\x04": "xlsx",
    rb"\x89walkrank graph\n": "prepared",
}
_DOT_COMMENTS = r"(?:(?://[^\n]*\n|#[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)\s*)*"
_TEXTUAL = {
    r"%%?MatrixMarket\b": "mtx",
    r"%[ \t]*(?:sym|asym|bip)[ \t]+\w*(?:weighted|positive|signed|dynamic|rating)\b": "konect",
    r"(?:[%#][^\n]*\n\s*)*\*(?:network\b|vertices[ \t]+\d)": "pajek",
    r"(?:#[^\n]*\n+)*[^\s,]+[ \t,][^\s,]+[ \t,]\{(?:'[^\n]*)?\}\n": "networkx",
    r"(?:#[^\n]*\n+)*(?:[^\s#][^\n]* 0\n)*[^\s#][^\n]* [1-9]\d*\n[^\n{]+ \{(?:'[^\n]*)?\}\n": "multiline-adjacency",
    r"#[^\n]*\n# GMT \w{3} \w{3} [ \d]\d [\d:]{8} \d{4}\n": "adjacency",
    r"(?=<)[\s\S]*?<gexf\b": "gexf",
    r"<(?:\?xml|!--|!DOCTYPE graphml|graphml\b)": "graphml",
    r'\{\s*"[^"]*"\s*:|\[\s*(?:\{\s*"|\[\s*[-"\d])|\[\s*\]\s*$|\[\s*\n\s*["\d]': "json",
    r'\[\s*(?:"[^\n]*"|[-\d][-+\d.e]*)\s*,[^\[\]\n]*\][ \t]*(?:\n|$)': "json",
    r'(?:(?:#[^\n]*\n|\w+[ \t]+(?:"[^"]*"|[\d.]+(?![\d.])))\s*)*graph\s*\[\s*[\w#\]]': "gml",
    _DOT_COMMENTS + r'(?:strict\s+)?(?:di)?graph(?:\s+[\w.]+|\s*"(?:[^"\\]|\\.)*")?\s*\{': "dot",
    r"(?:c(?:[ \t][^\n]*)?\n\s*)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:\n|$)(?!p[ \t])": "dimacs",
    r"(?:#[^\n]*\n\s*)*(?:node|edge)def>": "gdf",
    r"dl[\s,]+(?:n|nr|nc|nm|format)[ \t]*(?:=|[ \t]\d+\s+(?:format|labels|data))": "ucinet",
}
_EXPORT = "Export it as GraphML or CSV"
_AS_ARROWS = "Write each edge on a line of its own, as a -> b"
_UNPACK = "Unpack it with hadoop fs -text"
_FOREIGN = {
    rb".{257}ustar": "a tar archive. Unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as plain .xlsx or as CSV",
    rb"Obj\x01": "an Avro file, which only Spark reads. Pass --format spark:avro",
    rb"SEQ[\x01-\x06]|RCF\x01": f"a Hadoop SequenceFile or RCFile. {_UNPACK}, or export it as Parquet",
    rb"\x89LZO\0": "packed with LZO. Unpack it with lzop -d",
    rb"\xff\x06\0\0sNaPpY": "in Snappy's framing format. Unpack it with snzip -d",
    rb"FEA1\0": "in the first version of Feather. Save it again with a current library, or as Parquet",
    rb"\x80[\x04\x05]\x95|\x93NUMPY": "a pickle or a NumPy file. Load it in Python, and pass the object",
    rb"SQLite format 3\0|\x89HDF\r\n": "an SQLite or HDF5 file. Export the edges as CSV or Parquet",
    rb"(?i:\s*<(?:!DOCTYPE html|html))": "a web page, perhaps from a download that failed. Fetch the data again",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"(?:#[^\n]*\n|\s)*LEDA\.GRAPH": f"a LEDA graph. {_EXPORT}",
    rb">>(?:graph|sparse|digraph)6<<": f"in graph6 or sparse6. {_EXPORT}",
    rb"\(tlp \"": f"a Tulip graph. {_EXPORT}",
    rb"\*(?i:node data|tie data)\s": f"in NetDraw's VNA. {_EXPORT}",
    rb"(?:graph|flowchart) (?:T[BD]|BT|LR|RL);?\s+[^\n]*(?:--|==|-\.)": f"a Mermaid diagram. {_AS_ARROWS}",
    rb"(?:CREATE |MERGE )?\([^()\n]*\)<?-\[[^\n]*\]->?\(": f"in Cypher. {_AS_ARROWS}",
    rb'\s*(?:"[^"\n]*"|\w+) *-[->] *(?:"[^"\n]*"|\w+) *(?:;|\[\w+ ?=[^\n]*\];?)\r?\n': (
        "a list of DOT's statements. Put `digraph {` above them and `}` below, or `graph {` if they have --"
    ),
    rb"(?:---\r?\n)?[^\s,]+:\r?\n *- \S": "in YAML. Convert it to JSON",
    rb"INSERT INTO [^\n]*VALUES|--\s+(?:-- )?(?:MySQL|MariaDB|PostgreSQL database) dump": f"an SQL dump. {_EXPORT}",
    rb"(?:#[^\n]*\n|\s)*(?:@prefix|PREFIX|@base) [^\n]*<": "RDF in Turtle. Convert it to N-Triples",
}
_FOREIGN_SUFFIXES = {
    ".lzo_deflate": f"packed with Hadoop's LZO codec. {_UNPACK}",
    ".br": "packed with Brotli. Unpack it with brotli -d",
}
_RESOURCE = r"(?:<[^<>\s]*>|_:\S+)"
_TRIPLE = re.compile(rf"{_RESOURCE}\s+<[^<>\s]*>\s+(?:{_RESOURCE}|\").*\.")
_TUPLE = re.compile(r"(?:Row|Edge)?\(.*,.*\),?|\[.*,.*\]")
_LIST = re.compile(r"[^\s,;|:]+(?::|\s+->)(?:\s+[^:\t]*[^\s:])?")


def input_format(start: bytes, suffix: str, label: str, request: Request) -> str:
    """A file's format: the one asked for, else the one that its first bytes show, else that of its name."""
    if request.format == "matrix":
        # A matrix may be kept in any kind of table.
        found = _recognised(start, suffix, label, request)
        return found if found in ("xlsx", "json", "parquet", "orc", "arrow") else "text"
    return request.format or _recognised(start, suffix, label, request)


def _recognised(start: bytes, suffix: str, label: str, request: Request) -> str:
    foreign = [what for pattern, what in _FOREIGN.items() if re.match(pattern, start, re.DOTALL)]
    if what := next(iter(foreign), _FOREIGN_SUFFIXES.get(suffix)):
        raise InputError(f"{label} is {what}.")
    encoding, mark = marked_encoding(start)
    text = re.sub("\r\n?", "\n", start[mark:].decode(encoding or "utf-8", "replace").lstrip())
    found = [format for pattern, format in _BINARY.items() if re.match(pattern, start, re.DOTALL)]
    found += [format for pattern, format in _TEXTUAL.items() if re.match(pattern, text, re.IGNORECASE)]
    if suffix in (".net", ".paj") and text.startswith("%") and not re.search(r"\n[^%\s]", text):
        found.append("pajek")
    if found:
        return found[0]
    is_whole = len(start) < START_BYTES
    lines = text.removesuffix("\n" * is_whole).split("\n")[: None if is_whole or "\n" not in text else -1]
    if format := _BY_SUFFIX.get(suffix):
        return format
    if request.expected.least_columns == 2 and not request.options.delimiter:
        format = _by_lines(lines, suffix, is_whole)
        # Some of these are also tables, which --src and --dst read rightly.
        if format and not (request.names_ends and format in ("sif", "ntriples", "metis")):
            return format
        if not request.names_ends:
            _refuse_lists_after_a_space(lines, label)
    # Hive puts Ctrl-A between fields, and the next two between the items of a collection.
    controls = len(re.findall(r"[\x00\x04-\x08\x0e-\x19]" if "\x01" in lines[0] else r"[\x00-\x08\x0e-\x19]", text))
    if controls > 2 + len(text) / 20 and not (request.options.encoding or request.options.delimiter):
        raise InputError(
            f"{label} is not text, nor a format that Walkrank knows. Export it as CSV or Parquet; "
            "if it is text in UTF-16 or UTF-32, pass --encoding."
        )
    return "text"


def _by_lines(lines: Sequence[str], suffix: str, is_whole: bool) -> str | None:
    """A format that has no mark of its own, and so could be taken for a table."""
    stated = [text for line in lines if (text := line.strip())]
    rows = [line for line in stated if line[0] not in "#%"]
    if suffix in (".sif", ".tgf"):
        return suffix[1:]
    if not rows:
        return None
    if suffix == ".mtx" and _has_size_line(rows):
        return "mtx"
    if _TRIPLE.fullmatch(rows[0]) and (suffix in (".nt", ".nq") or all(map(_TRIPLE.fullmatch, rows))):
        return "ntriples"
    if all(map(_is_tuple, rows)):
        return "tuples"
    if all(map(_LIST.fullmatch, rows)) and _are_adjacency_lines(rows):
        return "adjacency"
    if _are_interactions(rows):
        return "sif"
    if len(stated) > len(rows) and (format := _with_hashes(stated)):
        return format
    if suffix == ".graph" or _may_be_metis(rows):
        from walkrank_spark.io.formats.numbered.metis import is_metis

        return "metis" if is_metis(lines, is_whole, suffix == ".graph") else None
    return None


def _refuse_lists_after_a_space(lines: Sequence[str], label: str) -> None:
    """In `a b,c` the comma would pass for the delimiter."""
    rows = [line.split(" ") for line in lines if line.strip() and line[0] not in "#%"]
    cells = [cell for row in rows for cell in row[1:]]
    if all(len(row) <= 2 for row in rows) and are_lists({row[0] for row in rows}, cells) and not have_weights(cells):
        raise InputError(
            f"{label}: column 2 holds lists of ids, such as {shown(max(cells, key=len))}. Write a row for each edge, "
            "or pass --format adjacency. If the spaces are part of the ids, pass --delimiter."
        )


def _has_size_line(rows: Sequence[str]) -> bool:
    size = rows[0].split()
    is_narrower_below = len(rows) > 1 and len(rows[1].split()) == 2
    return len(size) == 3 and all(map(str.isdigit, size)) and (size[0] == size[1] or is_narrower_below)


def _is_tuple(row: str) -> bool:
    """Not so `(1, 2) (1, 3)` or `(a),(b)`, which are two ids in brackets."""
    return bool(_TUPLE.fullmatch(row)) and not re.fullmatch(r"[(\[][^(\[]*[)\]][\s,;|]+[(\[].*", row)


def _are_adjacency_lines(rows: Sequence[str]) -> bool:
    """`a: b`, or `a -> b, c`. With one id after each arrow, it is an edge list."""
    if "->" not in rows[0]:
        return not any("->" in row for row in rows)
    return any(", " in row for row in rows)


def _are_interactions(rows: Sequence[str]) -> bool:
    """Lines of uneven length, whose second word is one of a few that are never ids."""
    cells = [row.split("\t" if "\t" in rows[0] else None) for row in rows[:200]]
    if len(widths := set(map(len, cells))) < 2 or 2 in widths or re.search("[,;|]", rows[0]):
        return False
    kinds, sources = [row[1] for row in cells if row[1:]], {row[0] for row in cells}
    tails = [cell for row in cells for cell in row[3:]]
    targets = {row[2] for row in cells if row[1:]}.union(tails)
    is_few = 2 * len(set(kinds)) <= len(kinds) and all(kind[:1].isalpha() for kind in kinds)
    # Other columns, such as a weight, would hold no sources.
    has_targets = not sources.isdisjoint(tails or targets)
    return is_few and has_targets and {*kinds}.isdisjoint(sources | targets)


def _with_hashes(lines: Sequence[str]) -> str | None:
    """TGF and LGL have lines that would pass for comments."""
    if lines.count("#") == 1 and (at := lines.index("#")):
        vertices = dict([*line.split(None, 1), ""][:2] for line in lines[:at])
        edges = [line.split()[:2] for line in lines[at + 1 :]]
        are_labels = not any(id[0] in "#%" for id in vertices) and not {*vertices.values()} <= {*vertices}
        is_declared = bool(edges) and all(len(edge) == 2 and {*edge} <= {*vertices} for edge in edges)
        return "tgf" if len(vertices) == at and are_labels and is_declared else None
    cells = [line.split() for line in lines]
    if cells[0][0] != "#" or any(len(row) > 2 or row == ["#"] for row in cells):
        return None
    heads, head, neighbours = set(), "", set()
    for first, *rest in cells:
        if first == "#":
            heads.add(head := rest[0])
        elif first != head:
            neighbours.add(first)
    is_one_column = all(len(row) == 1 and not re.search(r"[,;|]", row[0]) for row in cells if row[0] != "#")
    return "lgl" if len(heads) > 1 and (is_one_column or heads & neighbours) else None


def _may_be_metis(rows: Sequence[str]) -> bool:
    """A cheap test, which spares a plain edge list the loading of that module."""
    return rows[0][0].isdigit() and len({len(row.split()) for row in rows[:50]}) > 1
