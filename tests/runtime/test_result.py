import pandas as pd
import pytest

import walkrank_spark
from walkrank_spark import WalkrankError

EDGES = pd.DataFrame({"source": ["a", "b", "c"], "target": ["b", "c", "b"]})


def test_a_local_result_is_a_pandas_table_with_the_summary_as_attributes(tmp_path):
    result = walkrank_spark.pagerank(EDGES)
    assert result.table[["id", "rank"]].to_numpy().tolist() == [["b", 1], ["c", 2], ["a", 3]]
    assert result.top(1).equals(result.table.head(1))
    assert (result.vertices, result.parameters["damping"]) == (3, 0.85)
    result.write(tmp_path / "ranks.parquet")
    assert pd.read_parquet(tmp_path / "ranks.parquet").equals(result.table)


def test_a_released_result_keeps_only_its_summary():
    with walkrank_spark.pagerank(EDGES) as result:
        table = result.table
    assert result.converged and len(table) == 3
    with pytest.raises(WalkrankError, match="released"):
        result.top()


def test_top_keeps_large_integers_exact_beside_gaps():
    result = walkrank_spark.pagerank(EDGES, vertices={"id": ["b"], "key": [2**53 + 1]})
    assert result.top(2)["key"].tolist() == [2**53 + 1, pd.NA]
