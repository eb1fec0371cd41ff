"""The NetworkX backend `walkrank`. Every `import networkx` loads this file, so it imports nothing itself.

May import: algorithms.centrality, engines, engines.local, io.*, options.
"""


def describe() -> dict[str, object]:
    """What NetworkX shows of the backend in its own documentation."""
    return {
        "backend_name": "walkrank",
        "project": "walkrank-spark",
        "package": "walkrank_spark",
        "short_summary": "PageRank, HITS, Katz and eigenvector centrality by compiled kernels on all cores.",
        "functions": {
            name: {"additional_docs": "Weights must be finite."}
            for name in ("pagerank", "hits", "katz_centrality", "eigenvector_centrality")
        },
    }
