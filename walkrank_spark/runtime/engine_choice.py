"""Chooses the engine that a run's options and inputs call for, and starts it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from walkrank_spark.engines.graph import Engine
from walkrank_spark.engines.spark.session.environment import under_spark_submit
from walkrank_spark.engines.spark.session.starting import SessionRequest, find_session
from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import is_table
from walkrank_spark.io.write.targets import needs_spark
from walkrank_spark.journal import Journal
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.iteration import IterationOptions
from walkrank_spark.options.loading import LoadOptions
from walkrank_spark.policies import EngineName
from walkrank_spark.runtime.destinations import destinations_of

if TYPE_CHECKING:
    from walkrank_spark.engines.spark.session.cluster import Cluster


WITH_KERNELS = (EngineName.LOCAL, EngineName.SPARK)
"""The engines of the commands that plain SQL cannot run."""


class Source(Protocol):
    @property
    def label(self) -> str: ...
    @property
    def needs_spark(self) -> bool: ...
    @property
    def spark_session(self) -> Any: ...


def choose_engine(options: RunOptions, sources: Sequence[Source], is_loaded: bool = False) -> EngineName:
    on_spark = [source.label for source in sources if source.needs_spark]
    on_spark += [flag for flag, place in destinations_of(options).items() if needs_spark(place)]
    if options.engine is EngineName.AUTO:
        wants_spark = on_spark or options.master or options.remote or under_spark_submit()
        return EngineName.SPARK if wants_spark else EngineName.LOCAL
    if options.engine is EngineName.LOCAL and on_spark:
        way_out = "Load the graph with --engine spark" if is_loaded else "Leave out --engine local"
        raise InputError(f"{on_spark[0]} is a place that only Spark can reach. {way_out}.")
    return options.engine


def start_locally(options: RunOptions, journal: Journal) -> Engine:
    from walkrank_spark.engines.local.engine import LocalEngine

    for unused in filter(options.given, ("conf", "scratch")):
        journal.notice(f"--{unused} has no effect on the local engine. Add --engine spark to use Spark.")
    return LocalEngine(options.threads, options.memory)


def join_cluster(options: RunOptions, journal: Journal, sources: Sequence[Source]) -> Cluster:
    callers = next(filter(None, (source.spark_session for source in sources)), None)
    given = [*(source.label for source in sources), *vars(options).values()]
    uses_tables = any(isinstance(each, str) and is_table(each) for each in given)
    on_blocks = isinstance(options, IterationOptions | LoadOptions) and options.engine is not EngineName.SPARK_SQL
    request = SessionRequest(
        options.master, options.remote, options.conf, options.threads, options.memory, on_blocks, uses_tables
    )
    session = find_session(request, journal, callers)
    # Not before, since it is `find_session` that says what to install.
    from walkrank_spark.engines.spark.session.cluster import Cluster

    return Cluster(session, journal, options.partitions, options.scratch)


def start_on(cluster: Cluster, name: EngineName) -> Engine:
    if name is EngineName.SPARK_SQL:
        from walkrank_spark.engines.spark.sql.engine import SqlEngine

        return SqlEngine(cluster)
    from walkrank_spark.engines.spark.blocks.engine import BlockEngine

    if not cluster.has_local_master:
        cluster.ship_package()
    cluster.runs_python = True
    return BlockEngine(cluster)
