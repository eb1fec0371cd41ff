"""What the fuzzer runs. Each target takes any bytes, and may only return or raise an InputError.

A checksum would turn nearly all bytes away at the door. So for a stored format the bytes are edits to a valid one,
which is then written with the right checksums.
"""

import copy
import json
import shutil
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import walkrank_spark
from tests.fuzz import seeds
from tests.io.reading import read
from tests.support import table
from walkrank_spark import InputError, NotConverged
from walkrank_spark.io.fs.staging import parse_commit
from walkrank_spark.io.stored import factor_model
from walkrank_spark.io.stored.prepared import FRAME, MAGIC
from walkrank_spark.io.text import parsing
from walkrank_spark.runtime.job_file import with_job_file

INPUT = Path("input")
EDGES = [(1, 2), (2, 3), (3, 1), (3, 2)]
RUN = {"threads": 1, "quiet": True}
READING = [
    {},
    *({"format": name} for name in ("csv", "text", "adjacency", "degree-list", "mtx", "konect", "pajek", "jsonl")),
    *({"delimiter": each} for each in ("space", "tab", ";", "::", "§")),
    *({"encoding": each} for each in ("utf-16", "utf-32", "latin-1", "shift_jis", "utf-7")),
    *({"header": each} for each in (True, False)),
    *({"comments": each} for each in ("#", "none")),
    *({"decimal": each} for each in ("point", "comma")),
    *({name: True} for name in ("skip_bad_rows", "undirected", "reverse")),
    {"quotes": False},
    {"weight": 3},
    {"src": 2, "dst": 1},
    {"repeats": "once"},
    *({"format": name} for name in ("matrix", "sif", "tgf", "lgl", "gdf", "metis", "dimacs", "ucinet", "tuples")),
    *({"where": each} for each in ("1!=a", "2>1", "3<=1.5", "3^=1", "3=", "1<2026-12-21", ["1=1", "1*=b", "2!="])),
    *({name: True} for name in ("no_self_loops", "signs")),
]
ODD_VALUES = [None, True, False, 0, 1, -1, 2, 3, 2**31, 2**63, 10**400, 0.5, 1e308, float("inf"), float("nan")]
ODD_VALUES += ["", "1", "id", "v0", "..", "é\ud800", [], [0], [[]], [0, 0, 0], {}, {"a": 1}]


def saved(data):
    """Write all but the first two bytes, and return the options that those choose."""
    INPUT.write_bytes(data[2:])
    return {key: value for byte in data[:2] for key, value in READING[byte % len(READING)].items()}


def edited(document, data):
    """A copy with some of its values replaced, removed or repeated, as each three bytes say."""
    holder = [copy.deepcopy(document)]
    for where, how, value in zip(data[0::3], data[1::3], data[2::3], strict=False):
        if places := list(places_in(holder))[1:]:
            parent, key = places[(where + 256 * (how // 8)) % len(places)]
            if how % 8 == 0:
                del parent[key]
            elif how % 8 == 1 and isinstance(parent, list):
                parent.append(copy.deepcopy(parent[key]))
            else:
                parent[key] = value % 6 if how % 8 < 4 else copy.deepcopy(ODD_VALUES[value % len(ODD_VALUES)])
    return holder[0]


def places_in(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places_in(node[key])


def delimited(data):
    """The compiled scanner must also agree with the parser that defines the format."""
    options, outcomes, scanning = saved(data), [], parsing.scanning
    for parsing.scanning in (None, scanning):
        try:
            outcomes.append(read(INPUT, signed=True, threads=1, **options)._replace(notices=""))
        except InputError:
            outcomes.append(None)
    assert outcomes[0] == outcomes[1], outcomes


def graph(data):
    walkrank_spark.powerwalk(INPUT, beta=2, iterations=1, output="ranks.csv", **saved(data), **RUN)


def hadoop_codec(data):
    path = Path("input." + ("snappy", "lz4", "deflate")[data[0] % 3 if data else 0])
    path.write_bytes(data[1:])
    read(path, signed=True, threads=1)


def workbook(data):
    members = dict(workbook_members())
    members[WORKBOOK_PARTS[data[0] % len(WORKBOOK_PARTS) if data else 0]] = data[1:]
    graph(b"\0\0" + seeds.zipped(members))


workbook_members = cache(seeds.workbook_members)
WORKBOOK_PARTS = ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", "[Content_Types].xml"]


def values(data):
    INPUT.write_bytes(data[1:])
    option = ("vertices", "personalization", "warm_start")[data[0] % 3 if data else 0]
    output = ("ranks.csv", "ranks.jsonl", "ranks.parquet")[data[0] // 3 % 3 if data else 0]
    walkrank_spark.pagerank(table(EDGES), tol=1, output=output, **{option: INPUT}, **RUN)


def job_file(data):
    """Only as far as the options, since a run would read and write wherever they say."""
    INPUT.write_bytes(data)
    options = walkrank_spark.pagerank.options
    given = with_job_file(str(INPUT), "pagerank", options, {})
    given.pop("input", None)
    options(**given)


PREPARED = {
    "header": {"edges": 5, "weighted": True, "undirected": True, "summed_repeats": False, "merging_error": [0, 0]},
    "vertices": {"id": [1, 2, 3], "label": ["a", "b", None]},
    "offsets": [0, 2, 3, 5],
    "sources": [1, 2, 0, 0, 2],
    "weights": [1.0, 2.0, 1.0, 2.0, 0.5],
}
ON_PREPARED = [
    ("densest", {}),
    ("pagerank", {"iterations": 2}),
    ("pagerank", {"iterations": 2, "reverse": True, "personalize": 1}),
    ("montecarlo", {"walks": 2}),
    ("related", {}),
    ("simrank", {"iterations": 2}),
]


def prepared(data):
    """The first byte chooses a command, and whether the rest are edits or the frame of the vertices."""
    choice, is_raw = divmod(data[0] if data else 0, 2)
    parts = edited(PREPARED, b"" if is_raw else data[1:])
    try:
        frames = [json.dumps({"version": 2} | parts["header"]).encode()]
        frames += [data[1:] if is_raw else as_stream(pa.table(parts["vertices"]))]
        with np.errstate(all="ignore"):
            types = {"offsets": "<i8", "sources": "<i4", "weights": "<f8"}
            frames += [np.array(parts[name], dtype).tobytes() for name, dtype in types.items() if name in parts]
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError, pa.ArrowException):
        return  # No file has these contents.
    INPUT.write_bytes(MAGIC + b"".join(FRAME.pack(len(each), zlib.crc32(each)) + each for each in frames))
    command, options = ON_PREPARED[choice % len(ON_PREPARED)]
    getattr(walkrank_spark, command)(INPUT, output="ranks.csv", **options, **RUN)


def as_stream(vertices):
    with pa.ipc.new_stream(sink := pa.BufferOutputStream(), vertices.schema) as writer:
        writer.write_table(vertices)
    return sink.getvalue().to_pybytes()


@cache
def model_rows():
    walkrank_spark.factorize(table([(*edge, 2.0) for edge in EDGES]), factors=2, epochs=1, output="model", **RUN)
    return [row | {"header": row["header"] and json.loads(row["header"])} for row in pq.read_table("model").to_pylist()]


def stored_model(data):
    try:
        rows = [row | {"header": row.get("header") and json.dumps(row["header"])} for row in edited(model_rows(), data)]
        pq.write_table(pa.Table.from_pylist(rows, factor_model.SCHEMA), INPUT)
    except (TypeError, ValueError, OverflowError, AttributeError, pa.ArrowException):
        return
    for options in ({}, {"query": [1, 9]}, {"pairs": [(1, 2), (9, 9)]}):
        walkrank_spark.recommend(INPUT, output="ranks.csv", **options, **RUN)


@cache
def snapshots():
    with suppress(NotConverged):
        walkrank_spark.pagerank(table(EDGES), checkpoint="saved", max_iterations=3, **RUN)
    return json.loads(Path("saved/walkrank-pass-000003/manifest.json").read_text())


def checkpoint(data):
    content = edited(snapshots(), data)
    checked = {key: value for key, value in content.items() if key not in ("version", "checksum")}
    content["checksum"] = zlib.crc32(json.dumps(checked, sort_keys=True).encode())
    shutil.rmtree("state", ignore_errors=True)
    shutil.copytree("saved", "state")
    Path("state/walkrank-pass-000003/manifest.json").write_text(json.dumps(content))
    outputs = {"summary": "summary.json", "allow_unconverged": True}
    walkrank_spark.pagerank(table(EDGES), checkpoint="state", max_iterations=5, checkpoint_every=9, **outputs, **RUN)


def commit_file(data):
    """Whatever it says, nothing outside the draft may be moved."""
    content = edited({"version": 1, "draft": "0123abcd", "files": ["part-0", "_SUCCESS"]}, data)
    if commit := parse_commit(json.dumps(content).encode(), "out.csv"):
        assert all(name.strip(".") and "/" not in name for name in [commit.draft, *commit.files])


def plainly(contents):
    return [b"\0\0" + content for content in contents]


def with_seeds():
    """Each target by name, with the inputs that it starts from."""
    lists = [bytes([READING.index({"format": name}), 0]) for name in ("adjacency", "degree-list")]
    parts = [bytes([at]) + workbook_members()[name] for at, name in enumerate(WORKBOOK_PARTS)]
    streams = [b"\1" + as_stream(pa.table(each)) for each in (PREPARED["vertices"], {"id": ["a", "b", "c"]})]
    return {
        "delimited": (delimited, plainly(seeds.DELIMITED)),
        "graph": (graph, [*plainly(seeds.GRAPHS[:-2]), *map(bytes.__add__, lists, seeds.GRAPHS[-2:])]),
        "graph-tools": (graph, plainly(seeds.GRAPH_TOOLS)),
        "json": (graph, plainly(seeds.JSON)),
        "lines": (graph, [*plainly(seeds.LINES), bytes([READING.index({"format": "sif"}), 0]) + b"a pp b c\nd\n"]),
        "evidence": (graph, [*plainly(seeds.EVIDENCE), lists[0] + seeds.EVIDENCE[-1]]),
        "arrow": (graph, plainly(seeds.arrow_files())),
        "hadoop-codec": (hadoop_codec, seeds.hadoop_codecs()),
        "archive": (graph, plainly(seeds.archives())),
        "workbook": (workbook, parts),
        "values": (values, [bytes([choice]) + content for content in seeds.VALUES for choice in (0, 4, 8)]),
        "job-file": (job_file, seeds.JOBS),
        "prepared": (prepared, [*(bytes([2 * at]) for at in range(len(ON_PREPARED))), *streams]),
        "model": (stored_model, [b"\0"]),
        "checkpoint": (checkpoint, [b"\0"]),
        "commit": (commit_file, [b"\0"]),
    }
