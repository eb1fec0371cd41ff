import json
import zlib

import numpy as np
import pyarrow as pa
import pytest

import walkrank_spark
from tests import reference
from tests.support import FIXTURES, distance, random_edges, rank, table
from walkrank_spark import InputError
from walkrank_spark.engines.local import engine as local_engine
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.stored.prepared import CHUNK_EDGES, FRAME, MAGIC, PreparedHeader, StoredEdges, write_prepared

VERSION_1 = FIXTURES / "version-1.walkrank"
VERSION_1_EDGES = [("a", "b", 2.0), ("b", "a", 1.0), ("b", "é", -2.0), ("é", "a", 0.5), ("a", "b", 1.0)]
VERSION_2_EDGES = [(1, 2, 0.1)] * 5000 + [(2, 3, 250.0), (3, 3, 1.5)]
EDGES = random_edges(0, 30, 80, weights=(0, 3))


@pytest.fixture
def stored(tmp_path):
    def prepare(edges=EDGES, **options):
        walkrank_spark.prepare(table(edges), output=tmp_path / "graph.walkrank", **options)
        return tmp_path / "graph.walkrank"

    return prepare


@pytest.mark.parametrize(
    "shape", [{}, {"undirected": True}, {"repeats": "once", "reverse": True}, {"unweighted": True}]
)
@pytest.mark.parametrize("command", ["pagerank", "powerwalk"])
def test_a_prepared_graph_gives_the_same_bits_without_being_built(stored, command, shape, monkeypatch):
    expected, path = rank(command, EDGES, **shape)[0], stored(**shape)
    monkeypatch.delattr(local_engine, "to_csr")
    assert rank(command, path)[0] == expected


@pytest.mark.parametrize("shape", [{"undirected": True}, {"reverse": True}, {"vertices": [99]}])
def test_later_options_reshape_it_as_they_would_the_edge_list(stored, shape):
    assert distance(rank("pagerank", stored(), **shape)[0], reference.pagerank(EDGES, **shape)) < 1e-7


def test_spark_reads_it_too(stored, spark):
    path = stored(undirected=True)
    on_spark, _ = rank("pagerank", path, engine="spark", iterations=2)
    assert distance(on_spark, rank("pagerank", EDGES, undirected=True, iterations=2)[0]) < 1e-14


def test_many_chunks_and_narrow_ids_come_back_under_a_small_budget(tmp_path):
    random = np.random.default_rng(0)
    edges = pa.table({end: random.integers(0, 4000, 1_200_000, np.int16) for end in ("src", "dst")})
    walkrank_spark.prepare(edges, output=tmp_path / "graph", memory="3M")
    assert walkrank_spark.pagerank(tmp_path / "graph", memory="3M").table.equals(walkrank_spark.pagerank(edges).table)


@pytest.mark.parametrize("options", [{"repeats": "once"}, {"unweighted": True}])
def test_summed_repeats_are_not_undone_in_silence(stored, options):
    with pytest.raises(InputError, match="added up"):
        rank("pagerank", stored([(1, 2), (1, 2), (1, 3)]), **options)


def test_version_1_opens_whole():
    with walkrank_spark.powerwalk(VERSION_1, beta=2, tol=1e-12) as result:
        rows = result.table.set_index("id")
    assert distance(rows["score"].to_dict(), reference.powerwalk(VERSION_1_EDGES, 2, vertices=["z"])) < 1e-10
    assert rows["label"].dropna().to_dict() == {"z": "alone"}
    with pytest.raises(InputError, match="powerwalk"):
        rank("pagerank", VERSION_1)


def test_any_changed_byte_or_other_length_is_refused(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "graph.walkrank"
    flipped = (whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :] for at in range(len(whole)))
    for content in (*flipped, *(whole[:at] for at in range(1, len(whole), 7)), whole + b"\0"):
        path.write_bytes(content)
        with pytest.raises(InputError):
            rank("powerwalk", path)


@pytest.mark.parametrize(
    ("offsets", "sources"), [([0, 1, 2], [0, 2]), ([0, 1, 2], [-1, 0]), ([0, 3, 2], [0, 1]), ([0, 2], [0, 1])]
)
def test_indices_out_of_bounds_are_refused_despite_right_checksums(offsets, sources, tmp_path):
    chunks = [StoredEdges(np.array(sources), None)]
    write_prepared(
        tmp_path / "g", PreparedHeader(2, False, False, False), pa.table({"id": [1, 2]}), np.array(offsets), chunks
    )
    with pytest.raises(InputError, match="damaged"):
        rank("pagerank", tmp_path / "g")


def stored_as(path, offsets, sources, ids=(1, 2, 3), **header):
    header = PreparedHeader(len(sources), **{"weighted": False, "undirected": False, "summed_repeats": False} | header)
    chunks = [StoredEdges(np.array(sources[at : at + CHUNK_EDGES]), None) for at in range(0, len(sources), CHUNK_EDGES)]
    write_prepared(path, header, pa.table({"id": ids}), np.array(offsets), chunks)
    return path


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"offsets": [0, 2, 3, 3], "sources": [1, 2, 2], "undirected": True}, "only one way"),
        ({"offsets": [0, 1, 2, 3], "sources": [1, 2, 0], "undirected": True}, "only one way"),
        ({"offsets": [0, 2, 3, 4], "sources": [2, 1, 0, 0], "undirected": True}, "not in order, each once"),
        ({"offsets": [0, 2, 2, 2], "sources": [1, 1]}, "not in order, each once"),
        ({"offsets": [0, 1, 1, 1], "sources": [1], "ids": [1, 3, 2]}, "ids are not in order"),
        ({"offsets": [0, 1, 1, 1], "sources": [1], "ids": ["a", "b", "b"]}, "ids are not in order"),
        ({"offsets": [0, 1, 1], "sources": [1], "ids": np.array([1, 2**63], np.uint64)}, "ids are not in order"),
        ({"offsets": [0, 1, 1, 1], "sources": [1], "undirected": "no"}, "header"),
        ({"offsets": [0, 1, 1, 1], "sources": [1], "merging_error": MergingError(-1, 0)}, "header"),
    ],
)
@pytest.mark.parametrize("command", ["densest", "pagerank", "simrank"])
def test_all_that_a_kernel_relies_on_is_checked(command, content, cause, tmp_path):
    with pytest.raises(InputError, match=f"damaged: .*{cause}"):
        getattr(walkrank_spark, command)(stored_as(tmp_path / "g", **content))


def test_a_row_is_checked_across_two_chunks(tmp_path):
    sources = np.arange(size := CHUNK_EDGES + 2)
    offsets = [0, *[size] * size]
    assert walkrank_spark.pagerank(stored_as(tmp_path / "g", offsets, sources, sources), iterations=0).edges == size
    with pytest.raises(InputError, match="not in order"):
        rank("pagerank", stored_as(tmp_path / "g", offsets, np.r_[sources[:-2], 5, 6], sources))


def test_an_undirected_graph_of_many_chunks_passes(tmp_path):
    edges = pa.table(dict(zip(("src", "dst"), np.random.default_rng(0).integers(3000, size=(2, 700_000)), strict=True)))
    stored = walkrank_spark.prepare(edges, undirected=True, output=tmp_path / "g").edges
    assert walkrank_spark.pagerank(tmp_path / "g").edges == stored > CHUNK_EDGES


def test_version_2_opens_whole():
    scores, summary = rank("pagerank", VERSION_1.with_name("version-2.walkrank"), tol=1e-14)
    assert distance(scores, reference.pagerank(VERSION_2_EDGES, undirected=True)) < 1e-12
    assert 1e-11 < summary["error_bound"] < 1e-10


def test_a_later_version_asks_for_an_upgrade(tmp_path):
    header = json.dumps({"version": 3}).encode()
    (tmp_path / "g").write_bytes(MAGIC + FRAME.pack(len(header), zlib.crc32(header)) + header)
    with pytest.raises(InputError, match="Upgrade"):
        rank("pagerank", tmp_path / "g")
