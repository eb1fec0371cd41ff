import numpy as np
import pyarrow as pa
import pytest

from walkrank_spark.engines.spark.shuffle import codec
from walkrank_spark.engines.spark.shuffle.records import Record


def test_a_record_arrives_whole_in_whatever_order_its_pieces_do():
    random = np.random.default_rng(0)
    sent = [random.bytes(size) for size in (0, 1, codec.PIECE_BYTES, 2 * codec.PIECE_BYTES + 1)]
    rows = pa.Table.from_batches(codec.encode((Record(3, "x", data) for data in sent), sender=5))
    assert max(map(len, rows["data"].to_pylist())) == codec.PIECE_BYTES
    received = codec.decode(rows.take(random.permutation(len(rows))).to_batches(2))
    assert {each.serial: each.data.to_pybytes() for each in received} == dict(enumerate(sent))
    with pytest.raises(RuntimeError, match="only some pieces"):
        list(codec.decode(rows[:-1].to_batches()))


def test_the_output_of_a_task_that_lacked_its_state_is_never_taken_for_data():
    with pytest.raises(RuntimeError, match="STALE_ATTEMPT"):
        list(codec.decode(codec.encode([Record(0, codec.MISSED, b"")], 0)))


@pytest.mark.slow
def test_a_record_may_be_longer_than_32_bits_can_count():
    sent = np.zeros((1 << 31) + 3, np.uint8)
    sent[-3:] = 1, 2, 3
    (received,) = codec.decode(codec.encode([Record(0, "x", sent)], 0))
    assert (received.data.size, received.data[-4:].to_pybytes()) == (len(sent), b"\0\1\2\3")
