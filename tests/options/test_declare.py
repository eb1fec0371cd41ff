import inspect

import pytest

import walkrank_spark
from walkrank_spark import InputError

EDGES = [("a", "b")]


def test_functions_show_their_options():
    assert inspect.signature(walkrank_spark.pagerank).parameters["damping"].default == 0.85
    assert "follow:" in walkrank_spark.powerwalk.__doc__


@pytest.mark.parametrize(
    ("options", "message"),
    [({"dampening": 0.5}, "Did you mean 'damping'"), ({"top": 1.5}, "whole number"), ({"reverse": "no"}, "True or")],
)
def test_wrong_options(options, message):
    with pytest.raises(InputError, match=message):
        walkrank_spark.pagerank(EDGES, **options)


def test_a_policy_is_given_and_reported_as_its_word():
    assert inspect.signature(walkrank_spark.pagerank).parameters["dangling"].default == "teleport"
    result = walkrank_spark.pagerank(EDGES, dangling="others", scale=1)
    assert (result.engine, result.parameters["dangling"], result.parameters["scale"]) == ("local", "others", "1")
    with pytest.raises(InputError, match=r"^norm takes one of l1, l2, max, not 'L1'"):
        walkrank_spark.pagerank(EDGES, norm="L1")
