from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import walkrank_spark
from tests.support import rank
from walkrank_spark import WalkrankError
from walkrank_spark.engines.arrays.numbering import ids_at
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.local.engine import LocalEngine
from walkrank_spark.io.columns import text_array, text_buffers
from walkrank_spark.io.sources.edges import open_edges
from walkrank_spark.journal import Journal
from walkrank_spark.kernels.texts import sort_order
from walkrank_spark.options.reading import EdgeOptions


@pytest.fixture(scope="module")
def crowded():
    """Many edges for its vertices, with long rows, repeats and more than one piece."""
    random = np.random.default_rng(0)
    size = 600_000
    src, dst = random.integers(0, 3000, size) * 3, random.zipf(1.3, size) % 3000
    return pa.table({"src": src, "dst": dst, "weight": random.integers(1, 9, size) / 4})


def load(source, memory=None, **options):
    options = EdgeOptions(**options)
    return LocalEngine(memory=memory).load(open_edges(source, options, Journal(), signed=True), options.repeats)


def edges_of(graph):
    ids, matrix = np.array(graph.ids.to_pylist(), object), graph.matrix
    pairs = zip(ids[matrix.indices], ids.repeat(np.diff(matrix.offsets)), strict=True)
    return dict(zip(pairs, [1.0] * len(matrix.indices) if matrix.weights is None else matrix.weights, strict=True))


@pytest.mark.parametrize("memory", [None, "2M"])
def test_the_matrix_holds_each_pair_once_in_order(crowded, memory):
    expected = Counter()
    for src, dst, weight in zip(*crowded.to_pydict().values(), strict=True):
        expected[src, dst] += weight
    graph = load(crowded, memory and 2 << 20)
    assert graph.matrix.on_disk == bool(memory)
    assert list(edges_of(graph).items()) == sorted(expected.items(), key=lambda item: item[0][::-1])


@pytest.mark.parametrize("options", [{}, {"undirected": True, "unweighted": True, "repeats": "once"}])
@pytest.mark.parametrize("command", ["pagerank", "powerwalk"])
def test_edges_on_disk_and_more_threads_change_no_bit(crowded, command, options):
    in_memory, _ = rank(command, crowded, threads=1, **options)
    assert rank(command, crowded, memory="2M", threads=3, **options)[0] == in_memory


def test_vectors_that_cannot_fit_point_to_spark(crowded):
    with pytest.raises(WalkrankError, match=r'at least .* vertices.*engine="spark"'):
        walkrank_spark.pagerank(crowded, memory="100K")


@pytest.mark.parametrize("late", [["-5"], ["99999999999"], ["name"], ["-5", "name"]])
def test_a_late_id_of_a_wider_kind_renumbers_the_earlier_ones(late, tmp_path):
    parts = [[("10", "2"), ("2", "7")], *([(id_, "10")] for id_ in late)]
    for number, rows in enumerate(parts):
        (tmp_path / f"part-{number}.csv").write_text("src,dst\n" + "".join(f"{a},{b}\n" for a, b in rows))
    spell = str if "name" in late else int
    assert edges_of(load(tmp_path)).keys() == {(spell(a), spell(b)) for rows in parts for a, b in rows}


def test_many_names_of_every_length():
    names = [f"{k:x}".rjust(k % 40, "é") for k in range(60_000)]
    graph = load(pa.table({"src": names, "dst": names[::-1]}))
    assert graph.ids.to_pylist() == sorted(names, key=str.encode)
    assert edges_of(graph).keys() == set(zip(names, names[::-1], strict=True))


def test_an_error_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        ThreadPool(3).map(lambda item: 1 / (item - 57), range(100))


@given(st.lists(st.text("ab\0é", max_size=17), unique=True), st.sampled_from(["", "https://a.example/"]))
def test_texts_sort_by_their_bytes(endings, start):
    names = [start + ending for ending in endings]
    order = sort_order(*text_buffers(text_array(names)))
    assert ids_at(text_array(names), order).to_pylist() == sorted(names, key=str.encode)


@pytest.mark.parametrize("spell", [lambda id_: -id_, str])
def test_more_ids_than_can_be_numbered_are_refused_with_a_way_out(spell, monkeypatch):
    monkeypatch.setattr("walkrank_spark.engines.arrays.numbering.LARGEST_NUMBER", 100)
    with pytest.raises(WalkrankError, match=r'at most 100\. Use engine="spark"'):
        rank("pagerank", [(spell(id_), spell(id_ + 1)) for id_ in range(100)])
