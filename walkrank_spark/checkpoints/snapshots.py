"""Saves an iteration's state, and finds the newest that is complete."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from walkrank_spark.checkpoints.background import BackgroundWriter
from walkrank_spark.checkpoints.manifest import Manifest
from walkrank_spark.checkpoints.sketches import Sketch, Sketcher, agree, as_vector
from walkrank_spark.checkpoints.store import Store
from walkrank_spark.engines.expressions import Constant, Expr, Vector
from walkrank_spark.engines.graph import Change, Graph
from walkrank_spark.engines.spark.session.failures import cause_of, is_loss
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.journal import Journal

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.session.cluster import Cluster

READ_ATTEMPTS = 3
PAUSE_SECONDS = 1


class Snapshots:
    """One run's use of a checkpoint folder. A vector is written once, however many snapshots it belongs to."""

    def __init__(self, place: str, every: int, command: str, parameters: dict[str, Any], journal: Journal) -> None:
        self.every = every
        self.passes = 0
        """How far the newest snapshot has got."""
        self._store = Store(place)
        self._journal = journal
        self._identity = Manifest(command, parameters, {}, [], [])
        self._stored: WeakKeyDictionary[Vector, tuple[int, str, Sketch]] = WeakKeyDictionary()
        self._needed: set[int] = set()
        """The passes whose tables the newest snapshot reads."""
        self._sketcher: Sketcher | None = None
        self._writer = BackgroundWriter()

    def attach(self, cluster: Cluster | None) -> None:
        self._store.attach(cluster)

    def resume(self, graph: Graph, restart: Expr) -> tuple[list[Change], list[Vector]]:
        """Take the folder, and give the changes and vectors of its newest complete snapshot; none if there is none.

        If an older vector is damaged, only those after it are given.
        """
        store = self._store
        if self._sketcher is not None:
            store.check_ours()
        self._sketcher = Sketcher(graph)
        self._identity = replace(self._identity, fingerprint=_fingerprint(self._sketcher, restart))
        manifests = {passes: store.read_manifest(passes) for passes in store.passes()}
        for earlier in filter(None, manifests.values()):
            if difference := earlier.difference_from(self._identity):
                raise InputError(
                    f"{store.label} holds an unfinished run {difference}. Repeat that run to finish it; "
                    "or give another --checkpoint folder, or delete the walkrank-* entries in this one."
                )
        store.take_over()
        for passes, manifest in manifests.items():
            if manifest and (vectors := self._load(self._sketcher, manifest)):
                self.passes, self._needed = passes, {table for table, _, _ in manifest.vectors}
                self._journal.progress(f"resuming after pass {passes} from {store.label}")
                return [Change(*change) for change in manifest.changes], vectors
            self._journal.notice(f"The snapshot of pass {passes} in {store.label} is torn or damaged, and is not used.")
        self.passes, self._needed = 0, set()
        return [], []

    def save(self, changes: Sequence[Change], vectors: Sequence[Vector], then: Callable[[], None]) -> None:
        """The last vector is the one that no run can go on without.

        `then` is called once the snapshot is durable: on the local engine that may be as late as the next `wait`.
        """
        assert self._sketcher is not None
        graph = self._sketcher.graph
        write = partial(self._write, self._sketcher, list(changes), vectors)
        # The solver may let go of vectors that a writer in the background still holds, so that needs room to spare.
        if graph.arrays and graph.spare_vectors() > 2 * len(vectors):
            self._writer.start(write, then)
        else:
            self.wait()
            write()
            then()

    def wait(self) -> None:
        """Until the last snapshot is durable. Raises if it could not be written."""
        self._writer.wait()

    def clear(self) -> None:
        """The run has finished, so the folder is free for any other."""
        if self._sketcher is not None and self._store.is_ours():
            self._store.keep_only([])

    def close(self) -> None:
        try:
            self._writer.close()
            if self._sketcher is not None:
                self._store.give_up()
        finally:
            self._sketcher = None
            self._store.unlock()

    def _write(self, sketcher: Sketcher, changes: list[Change], vectors: Sequence[Vector]) -> None:
        store, passes, graph = self._store, len(changes), sketcher.graph
        new = {f"v{k}": vector for k, vector in enumerate(v for v in dict.fromkeys(vectors) if v not in self._stored)}
        store.check_ours()
        if graph.arrays:
            store.write_arrays(passes, sketcher.ids, {name: graph.arrays.values(each) for name, each in new.items()})
            sketches = sketcher.of_vectors(list(new.values()))
        else:
            sketches = sketcher.from_sums(store.write_table(passes, graph, new, sketcher.sums_for(list(new.values()))))
        for (column, vector), sketch in zip(new.items(), sketches, strict=True):
            self._stored[vector] = (passes, column, sketch)
        listed = [self._stored[vector] for vector in vectors]
        store.check_ours()
        store.write_manifest(passes, replace(self._identity, changes=changes, vectors=listed))

        needed = {table for table, _, _ in listed}
        store.keep_only(needed | self._needed)
        self.passes, self._needed = passes, needed

    def _load(self, sketcher: Sketcher, manifest: Manifest) -> list[Vector]:
        loaded: dict[tuple[int, str], Vector] = {}
        vectors: list[Vector] = []
        for table, column, sketch in reversed(manifest.vectors):
            if (vector := loaded.get((table, column))) is None:
                vector = self._read(sketcher, table, column, sketch)
            if vector is None:
                if vectors:
                    self._journal.notice(
                        f"The vectors of pass {table} in {self._store.label} are damaged. The run goes on without "
                        "them, and its scores may differ from an uninterrupted run's within the error bound."
                    )
                break
            loaded[table, column] = vector
            self._stored[vector] = (table, column, sketch)
            vectors.append(vector)
        return vectors[::-1]

    def _read(self, sketcher: Sketcher, table: int, column: str, sketch: Sketch) -> Vector | None:
        """None only on evidence of damage, since the run then goes on without the snapshot and deletes it."""
        for attempt in range(READ_ATTEMPTS):
            time.sleep(attempt * PAUSE_SECONDS)
            try:
                vector = as_vector(sketcher.graph, self._store.read_column(table, column))
                return vector if vector is not None and agree(sketcher.of_vectors([vector])[0], sketch) else None
            except Exception as error:
                if isinstance(error, MemoryError) or is_loss(error):
                    raise
                # The first is our own readers' word on the values. Other errors may be the file's or the storage's.
                if isinstance(error, InputError) or "ChecksumException" in str(error):
                    return None
                with suppress(Exception):
                    if self._store.is_damaged(table, column):
                        return None
                failure = error
        raise WalkrankError(
            f"The snapshot of pass {table} in {self._store.label} could not be read: {cause_of(failure).rstrip('.')}. "
            "It is kept. Run the command again, or delete the walkrank-* entries there to start anew."
        ) from failure


def _fingerprint(sketcher: Sketcher, restart: Expr) -> dict[str, Any]:
    facts = sketcher.graph.facts
    ids, restarts = sketcher.of_vectors([Constant(1.0), restart])
    return {"vertices": facts.vertices, "edges": facts.edges, "graph": [ids, *sketcher.of_edges()], "restart": restarts}
