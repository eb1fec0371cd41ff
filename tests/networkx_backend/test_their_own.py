"""The tests that NetworkX installs, with its functions sent here."""

import inspect

import networkx as nx
import pytest
from networkx.algorithms.centrality.tests import test_eigenvector_centrality as eigenvector
from networkx.algorithms.centrality.tests import test_katz_centrality as katz
from networkx.algorithms.link_analysis.tests import test_hits as hits
from networkx.algorithms.link_analysis.tests import test_pagerank as pagerank

from walkrank_spark.networkx_backend import interface

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.fixture(autouse=True)
def dispatched(request, monkeypatch):
    """A test that names the function must reach the backend."""
    name = request.cls.function
    calls, ours = [], getattr(interface, name)

    def counting(*args, **kwargs):
        calls.append(args)
        return ours(*args, **kwargs)

    monkeypatch.setattr(interface, name, counting)
    with nx.config.backend_priority(algos=["walkrank"]):
        yield
    parameters = request.node.callspec.params.values() if hasattr(request.node, "callspec") else []
    is_named = f"nx.{name}(" in inspect.getsource(request.function) or getattr(nx, name) in parameters
    # For these NetworkX itself refuses a multigraph, before it dispatches.
    is_refused = name.endswith("centrality") and request.node.name == "test_multigraph"
    assert bool(calls) == (is_named and not is_refused)


class TestPageRank(pagerank.TestPageRank):
    function = "pagerank"


class TestHits(hits.TestHITS):
    function = "hits"


class TestKatz(katz.TestKatzCentrality):
    function = "katz_centrality"


class TestKatzDirected(katz.TestKatzCentralityDirected):
    function = "katz_centrality"


class TestEigenvector(eigenvector.TestEigenvectorCentrality):
    function = "eigenvector_centrality"


class TestEigenvectorDirected(eigenvector.TestEigenvectorCentralityDirected):
    function = "eigenvector_centrality"


class TestEigenvectorExceptions(eigenvector.TestEigenvectorCentralityExceptions):
    function = "eigenvector_centrality"
