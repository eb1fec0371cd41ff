"""What MLlib's ALS needs of a session, and what it would leave behind there."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyspark

from walkrank_spark.engines.spark.session.cluster import Cluster
from walkrank_spark.errors import InputError

MOST_PLAIN_EPOCHS = 10
"""Each epoch deepens ALS's lineage. Unless Spark has a folder to checkpoint in, that overflows the JVM's stack."""
ALS_CACHES = re.compile("(user|item)(Factors|InBlocks|OutBlocks)|ratingBlocks")


def check_epochs(cluster: Cluster, epochs: int) -> None:
    if epochs > MOST_PLAIN_EPOCHS and not (_has_checkpoints(cluster) or _can_lend_folder(cluster)):
        raise InputError(
            f"--epochs {epochs}: beyond {MOST_PLAIN_EPOCHS}, ALS needs a checkpoint folder that all executors share. "
            "Give fewer, or set spark.checkpoint.dir (on Spark 3.5, call setCheckpointDir)."
        )


@contextmanager
def als_session(cluster: Cluster) -> Iterator[None]:
    """Lend a checkpoint folder where possible. Afterwards free what ALS has cached, as it has no call for that."""
    context = _context(cluster)
    if context is None:
        if pyspark.__version__.startswith("3."):
            raise InputError("Spark Connect has ALS only from Spark 4 on. Use a classic session, or --engine local.")
        yield  # Spark Connect frees them with the model.
        return
    earlier = set(context.getPersistentRDDs())
    lending = not _has_checkpoints(cluster) and _can_lend_folder(cluster)
    try:
        if lending:
            context.setCheckpointDir(f"file:{cluster.scratch}")
        yield
    finally:
        if lending:
            context.setCheckpointDir(None)
        for number, cached in context.getPersistentRDDs().items():
            if number not in earlier and ALS_CACHES.match(cached.name() or ""):
                cached.unpersist(False)


def _has_checkpoints(cluster: Cluster) -> bool:
    if (context := _context(cluster)) is None:
        return bool(cluster.session.conf.get("spark.checkpoint.dir", None))
    return context.getCheckpointDir().isPresent()


def _can_lend_folder(cluster: Cluster) -> bool:
    return _context(cluster) is not None and cluster.is_one_machine


def _context(cluster: Cluster) -> Any:
    """The JVM's context, or None on Spark Connect."""
    return vars(cluster.session).get("_jsc")
