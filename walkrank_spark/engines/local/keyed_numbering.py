"""Numbers vertices that have composite keys, without spelling each key."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.numbering import Numbering, ids_at
from walkrank_spark.engines.arrays.storage import Storage, evict
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.local.keyed_graph import Prefixes
from walkrank_spark.io.columns import concatenated, contiguous, is_text, text_array, to_arrow, to_numpy
from walkrank_spark.io.keys import composite
from walkrank_spark.io.keys.composite import SEPARATOR, SIDES
from walkrank_spark.io.schema.cells import integers_if_all
from walkrank_spark.io.sources.edges import EdgeBatch, EdgeSource


class KeyedNumbering:
    """Numbers the ids and the prefixes apart, and then the pairs of those numbers that occur."""

    def __init__(self, source: EdgeSource, storage: Storage, pool: ThreadPool) -> None:
        self._source, self._keys, self._pool = source, source.all_keys, pool
        self._ids = Numbering(Coo(storage, source.weighted), pool)
        self._prefixes = Numbering(Coo(storage, weighted=False), pool)
        self.pairs = Numbering(Coo(storage, source.weighted), pool, keeps_self_loops=source.keeps_self_loops)

    def read(self) -> pa.Table | None:
        """The listed vertices, with a row for each that `pairs` lists."""
        groups, has_text = [text_array([])], False
        table = self._source.personalization
        copies = text_array([""]) if table is None else table.personalizations()
        for batch, codes, prefixes in self._source.keyed_batches(self._pool.threads):
            has_text |= is_text(batch.src.type)
            groups.append(prefixes)
            for copy in copies:
                self._add(batch, codes, concatenated(prefixes, str(copy)))
        if (vertices := self._source.vertices()) is None:
            return None
        keys = contiguous(vertices["id"])
        if missing := self._source.missing_keys:
            keys, origins = composite.with_each(composite.split(pa.concat_arrays(groups), missing)[0].unique(), keys)
            vertices = vertices.take(origins)
        group, rest = composite.split(keys, len(self._keys.groups))
        rest, origins = composite.with_each(copies, rest)
        prefixes, ids = composite.split(concatenated(group.take(origins), rest), len(self._keys.columns))
        self._prefixes.add_vertices(prefixes)
        self._ids.add_vertices(ids if has_text else integers_if_all(ids))
        return vertices.take(origins)

    def _add(self, batch: EdgeBatch, codes: np.ndarray, groups: pa.Array) -> None:
        self._ids.add_edges([batch])
        at_ends = [concatenated(groups, side + SEPARATOR) if self._keys.has_sides else groups for side in SIDES]
        src, dst = (numbers.take(codes) for numbers in self._prefixes.provisional(*at_ends))
        self._prefixes.edges.append(Piece(src, dst, None))

    def finish(self) -> tuple[pa.Array, Prefixes]:
        ids, spelt = self._ids.finish(), self._prefixes.finish()

        def paired(prefixes: np.ndarray, numbers: np.ndarray) -> pa.Array:
            return to_arrow(prefixes * np.int64(len(ids)) + numbers)

        for keys, ends in zip(self._prefixes.edges.pieces, self._ids.edges.pieces, strict=True):
            self.pairs.add_edges([(paired(keys.src, ends.src), paired(keys.dst, ends.dst), ends.weight)])
            evict(*keys, *ends)
        for listed in zip(self._prefixes.listed, self._ids.listed, strict=True):
            self.pairs.add_vertices(paired(*listed))
        self._ids.edges.clear()
        self._prefixes.edges.clear()
        prefixes, numbers = np.divmod(to_numpy(self.pairs.finish()), max(1, len(ids)))
        return ids_at(ids, numbers), Prefixes(self._keys, spelt, prefixes.astype(np.int32))
