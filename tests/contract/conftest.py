import os

import pytest

from tests.conftest import started

EVERYWHERE = bool(os.environ.get("WALKRANK_TEST_EVERYWHERE"))
LOCAL = pytest.param(("local", None), id="local")
ON_SPARK = [
    pytest.param(each, id=f"{each[0]}-{each[1]}", marks=[pytest.mark.spark, pytest.mark.slow])
    for each in [("spark", 1), ("spark", 3), ("spark-sql", 2)]
]


def options_of(request):
    request.param, partitions = request.param
    return {"engine": started(request)} | ({"partitions": partitions} if partitions else {})


@pytest.fixture(params=[LOCAL, *ON_SPARK[1:]])
def everywhere(request):
    """The options that choose each engine."""
    return options_of(request)


@pytest.fixture(params=[LOCAL, *ON_SPARK * EVERYWHERE])
def anywhere(request):
    """The same for the long lists of cases, which run on Spark only if WALKRANK_TEST_EVERYWHERE is set."""
    return options_of(request)
