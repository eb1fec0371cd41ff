"""What a Spark task does for `recommend`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import pyarrow as pa

from walkrank_spark.algorithms.factors.scoring import Catalogue
from walkrank_spark.io.columns import as_lists, to_arrow, to_numpy
from walkrank_spark.kernels.selector import KIND

PICKS = "user int, query string, item int, id string, score double, kernels string"


def pick_in_tiles(mean: float, top: int, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Rows come sorted by `step`: a tile's items at an even step, then its users, who stream past, at the next."""
    for step, runs in groupby(_runs(batches), itemgetter(0)):
        if step % 2 == 0:
            items = pa.Table.from_batches([run for _, run in runs]).combine_chunks().to_batches()[0]
            catalogue = Catalogue(mean, *_learned(items), first=items["number"][0].as_py())
            continue
        for _, run in runs:
            for start in range(0, len(run), catalogue.users_at_once):
                yield _pick(catalogue, items, run.slice(start, catalogue.users_at_once), top)


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[int, pa.RecordBatch]]:
    for batch in batches:
        steps, starts = np.unique(to_numpy(batch["step"]), return_index=True)
        for step, (start, end) in zip(steps, pairwise([*starts, len(batch)]), strict=True):
            yield step, batch.slice(start, end - start)


def _pick(catalogue: Catalogue, items: pa.RecordBatch, users: pa.RecordBatch, top: int) -> pa.RecordBatch:
    seen = as_lists(users["seen"])
    picks = catalogue.best(*_learned(users), to_numpy(seen.value_lengths()), to_numpy(seen.flatten()), top)
    askers, picked = to_arrow(picks.users), to_arrow(picks.items)
    columns = {
        "user": users["number"].take(askers),
        "query": users["id"].take(askers),
        "item": items["number"].take(picked),
        "id": items["id"].take(picked),
        "score": to_arrow(picks.scores),
        "kernels": pa.repeat(pa.scalar(KIND, users["id"].type), len(askers)),
    }
    return pa.RecordBatch.from_pydict(columns)


def _learned(rows: pa.RecordBatch) -> tuple[np.ndarray, np.ndarray]:
    return to_numpy(rows["bias"]), to_numpy(as_lists(rows["factors"]).flatten()).reshape(len(rows), -1)
