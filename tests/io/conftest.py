import pytest

from walkrank_spark.io.text import parsing


@pytest.fixture(params=["compiled", "python"])
def either_parser(request, monkeypatch):
    assert parsing.scanning is not None
    if request.param == "python":
        monkeypatch.setattr(parsing, "scanning", None)
