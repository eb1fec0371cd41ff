"""One small graph, with ids of each type."""

import datetime as dt
import uuid
from decimal import Decimal

import networkx as nx
import pytest

PAIRS = [(0, 1), (1, 2), (2, 0), (2, 1), (3, 0), (0, 2)]
PARIS = dt.timezone(dt.timedelta(hours=1))

TYPED = {
    "uuid": [uuid.UUID(int=each << 100 | 0xABC) for each in range(4)],
    "bytes": [b"\xff\x00", b"\xfe\x00", b"\\xff00", "é".encode()],
    "date": [dt.date(2026, 12, day) for day in (1, 2, 10, 31)],
    "timestamp": [dt.datetime(2026, 1, 1, 10, 0, 0, micro) for micro in (0, 1, 10, 500_000)],
    "zoned": [dt.datetime(2026, 1, 1, hour, tzinfo=PARIS) for hour in range(4)],
    "time": [dt.time(1, minute) for minute in range(4)],
    "duration": [dt.timedelta(days) for days in range(4)],
    "decimal": list(map(Decimal, ["1.5", "2.25", "-3", "0.00000001"])),
    "whole decimal": list(map(Decimal, range(4))),
    "float": [1.0, 2.0, 3.0, 4.0],
}
OBJECTS = {
    "tuple": [(0, 1), (0, 2), ("a", (1, 2)), ()],
    "set": [frozenset({each, 9}) for each in range(4)],
    "huge": [2**64 - 1, 2**63, 5, 6],
    "mixed": [1, "b", dt.date(2026, 1, 1), dt.datetime(2026, 1, 1, 5)],
    "date and time": [dt.date(2026, 1, 1), *(dt.datetime(2026, 1, 1, hour) for hour in range(3))],
}
ALL = TYPED | OBJECTS


def edges_of(ids):
    return [(ids[src], ids[dst]) for src, dst in PAIRS]


def columns_of(ids):
    return dict(zip(("src", "dst"), map(list, zip(*edges_of(ids), strict=True)), strict=True))


def expected(ids, restart=None):
    """NetworkX's scores by id. `restart` is a position among the ids."""
    personalization = None if restart is None else {restart: 1}
    scores = nx.pagerank(nx.DiGraph(PAIRS), personalization=personalization, tol=1e-13, max_iter=1000)
    return pytest.approx({ids[at]: score for at, score in scores.items()}, abs=1e-6)


def scores_in(rows):
    return dict(zip(rows["id"], rows["score"], strict=True))
