"""Numbers vertices that have composite keys, without spelling each key."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from walkrank_spark.engines.arrays.coo import Coo, Piece
from walkrank_spark.engines.arrays.numbering import Numbering, ids_at
from walkrank_spark.engines.arrays.storage import Storage, evict
from walkrank_spark.engines.arrays.threads import ThreadPool
from walkrank_spark.engines.local.keyed_graph import Prefixes
from walkrank_spark.io.columns import bounds_of, concatenated, contiguous, is_text, text_array, to_arrow, to_numpy
from walkrank_spark.io.keys import composite
from walkrank_spark.io.keys.composite import SEPARATOR, SIDES
from walkrank_spark.io.schema.cells import integers_if_all
from walkrank_spark.io.sources.edges import EdgeBatch, EdgeSource
from walkrank_spark.io.sources.values import ValueSource


class Copy(NamedTuple):
    rows: np.ndarray | None
    """None for all."""
    codes: np.ndarray
    """Each one's position among the prefixes."""
    prefixes: pa.Array


class Personalizations:
    """Which personalizations each group is ranked for: all, unless their table names groups too."""

    def __init__(self, table: ValueSource) -> None:
        self._table, self._missing = table, table.found_keys.missing
        owners, cells = composite.split(table.personalizations(), len(table.keys.groups) - self._missing)
        found: Any = owners.dictionary_encode()
        codes = to_numpy(found.indices)
        self._owners, self._counts = found.dictionary, np.bincount(codes)
        self._cells = ids_at(cells, np.argsort(codes, kind="stable"))

    def of(self, groups: pa.Array) -> tuple[pa.Array, np.ndarray, np.ndarray]:
        """Cells of the key; and for each group, where its own start among those, and how many they are."""
        import pyarrow.compute as pc

        found = pc.index_in(composite.split(groups, self._missing)[1], self._owners)
        if found.null_count:
            raise self._table.no_personalization(min(map(str, groups.filter(found.is_null()))))
        owners = to_numpy(found)
        return self._cells, bounds_of(self._counts)[owners], self._counts[owners]


class KeyedNumbering:
    """Numbers the ids and the prefixes apart, and then the pairs of those numbers that occur."""

    def __init__(self, source: EdgeSource, storage: Storage, pool: ThreadPool) -> None:
        self._source, self._keys, self._pool = source, source.all_keys, pool
        self._personalizations = None if source.personalization is None else Personalizations(source.personalization)
        self._ids = Numbering(Coo(storage, source.weighted), pool)
        self._prefixes = Numbering(Coo(storage, weighted=False), pool)
        self.pairs = Numbering(Coo(storage, source.weighted), pool, keeps_self_loops=source.keeps_self_loops)

    def read(self) -> pa.Table | None:
        """The listed vertices, with a row for each that `pairs` lists."""
        seen, has_text = [text_array([])], False
        for batch, codes, groups in self._source.keyed_batches(self._pool.threads):
            has_text |= is_text(batch.src.type)
            seen.append(groups)
            for rows, own_codes, prefixes in self._copies(codes, groups):
                self._add(batch if rows is None else batch.take(rows), own_codes, prefixes)
        if (vertices := self._source.vertices()) is None:
            return None
        keys = contiguous(vertices["id"])
        if missing := self._source.missing_keys:
            keys, origins = composite.with_each(composite.split(pa.concat_arrays(seen), missing)[0].unique(), keys)
            vertices = vertices.take(origins)
        groups, rest = composite.split(keys, len(self._keys.groups))
        sources, spelt = [], []
        for rows, codes, prefixes in self._copies(np.arange(len(keys)), groups):
            sources.append(to_arrow(np.arange(len(keys)) if rows is None else rows))
            spelt.append(concatenated(ids_at(prefixes, codes), rest.take(sources[-1])))
        prefixes, ids = composite.split(pa.concat_arrays(spelt), len(self._keys.columns))
        self._prefixes.add_vertices(prefixes)
        self._ids.add_vertices(ids if has_text else integers_if_all(ids))
        return vertices.take(pa.concat_arrays(sources))

    def _copies(self, codes: np.ndarray, groups: pa.Array) -> Iterator[Copy]:
        """Of rows in the `groups` at these `codes`: for each group's first personalization, its second and so on."""
        if self._personalizations is None or not len(codes):
            yield Copy(None, codes, groups)
            return
        cells, starts, counts = self._personalizations.of(groups)
        rows = None
        for turn in range(counts.max()):
            if not (goes_on := counts > turn).all():
                kept = np.flatnonzero(goes_on[codes])
                rows, codes = kept if rows is None else rows[kept], np.cumsum(goes_on)[codes[kept]] - 1
                groups, starts, counts = ids_at(groups, np.flatnonzero(goes_on)), starts[goes_on], counts[goes_on]
            yield Copy(rows, codes, concatenated(groups, ids_at(cells, starts + turn)))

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
