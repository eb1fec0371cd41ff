"""The NetworkX backend `walkrank`. Every `import networkx` loads this file, so it imports nothing itself.

May import: engines, engines.local, io.*, options.
"""


def describe() -> dict[str, object]:
    """What NetworkX shows of the backend in its own documentation."""
    return {
        "backend_name": "walkrank",
        "project": "walkrank-spark",
        "package": "walkrank_spark",
        "short_summary": "PageRank by compiled kernels on all cores.",
        "functions": {"pagerank": {"additional_docs": "Weights must be finite."}},
    }
