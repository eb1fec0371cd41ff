import numpy as np
import pyarrow as pa
import pytest

from walkrank_spark.engines.spark.read import packing


@pytest.mark.parametrize("ids", [np.arange(200_000) * 4096, np.arange(200_000) << 33, np.arange(300)])
def test_distinct_ids_are_counted_across_tasks(ids):
    packers = [packing.Packer([0]), packing.Packer([0])]
    for packer, some in zip(packers, (ids[: len(ids) * 2 // 3], ids[len(ids) // 3 :]), strict=True):
        list(packer.pack([[pa.array(some)]] * 2))
    assert (packers[0].statistics + packers[1].statistics).distinct_ids == pytest.approx(len(ids), rel=0.15)
