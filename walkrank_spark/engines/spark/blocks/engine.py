"""Loads an input into packed blocks."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from walkrank_spark.engines.graph import Facts
from walkrank_spark.engines.input_errors import no_vertices
from walkrank_spark.engines.spark.blocks import build_tasks, layout, plan
from walkrank_spark.engines.spark.blocks.build_tasks import Reading
from walkrank_spark.engines.spark.blocks.graph import BlockGraph
from walkrank_spark.engines.spark.blocks.groups import GROUPS, SharedGroups
from walkrank_spark.engines.spark.blocks.handles import Blocks, BlockVector
from walkrank_spark.engines.spark.blocks.layout import Ranges
from walkrank_spark.engines.spark.common.engine import SparkEngine
from walkrank_spark.engines.spark.common.labels import Labels
from walkrank_spark.engines.spark.read.input_frames import read_packed_graph
from walkrank_spark.engines.spark.read.packed_input import pack_ids
from walkrank_spark.engines.spark.read.packing import Statistics
from walkrank_spark.engines.spark.shuffle import record_frames
from walkrank_spark.engines.spark.shuffle.shuffle import Shuffle
from walkrank_spark.engines.sparse.step import longest_dot
from walkrank_spark.io.merging_error import MergingError
from walkrank_spark.io.sources.edges import EdgeSource
from walkrank_spark.policies import EngineName, Repeats

OF_EDGES = (layout.ROWS, layout.COLUMNS, layout.WEIGHTS)
OF_VERTICES = (layout.IDS, layout.ROUTES, build_tasks.DEGREE)


class BlockEngine(SparkEngine):
    name = EngineName.SPARK

    def load(self, source: EdgeSource, repeats: Repeats) -> BlockGraph:
        cluster = self.cluster
        (records, statistics, is_reversed), vertices = read_packed_graph(cluster, source)
        labels, listed = Labels(vertices), Statistics()
        if vertices.listed:
            ids, listed, _ = pack_ids(cluster, vertices.listed.frame.select("id"), build_tasks.LISTED)
            records = record_frames.combined(records, ids)
        if statistics.rows + listed.rows == 0:
            raise no_vertices(source)

        size, executor = (
            plan.GraphSize.of(statistics, listed, source.undirected, source.weighted),
            plan.Executor.of(cluster),
        )
        count = cluster.requested_partitions or plan.choose_blocks(size, executor, cluster.cores)
        reading = Reading(labels.is_text, is_reversed, source.undirected, source.keeps_self_loops)
        ranges, hubs = Ranges(()), list[object]()
        if count > 1:
            sampling = partial(build_tasks.sample, reading, *plan.sampled_fractions(size, count))
            samples = record_frames.reports_of(cluster, record_frames.transformed(records, sampling))
            ranges, hubs = plan.choose_ranges(size, count, samples, b"" if labels.is_text else 0)
            records = record_frames.transformed(records, partial(build_tasks.route, reading, ranges, hubs))
            reading = replace(reading, is_reversed=False, undirected=False)

        # A single task has its executor to itself.
        shuffle, threads = Shuffle(cluster, count), executor.cores if count == 1 else 1
        shuffle.reserve(*OF_EDGES, *OF_VERTICES, GROUPS)
        build_edges = partial(build_tasks.build_edges, reading, ranges, source.weighted, repeats, threads)
        edges, reports = shuffle.run(build_edges, records)
        del records
        rows, columns, weights = (shuffle.state(name, edges) for name in OF_EDGES)
        built, of_vertices = shuffle.run(
            partial(build_tasks.build_vertices, labels.is_text, len(labels.keys.leading)),
            edges.named(build_tasks.MENTIONS),
        )
        own_ids, routes, degrees = (shuffle.state(name, built) for name in OF_VERTICES)

        sizes, id_bytes, out_degrees, own_groups = zip(*of_vertices, strict=True)
        groups = SharedGroups.of(own_groups) if labels.keys.leading else None
        blocks = Blocks(
            shuffle,
            ranges,
            own_ids,
            routes,
            (rows, columns),
            weights,
            reports,
            sizes,
            sum(id_bytes),
            bool(hubs),
            threads,
            groups,
            [shuffle.state(GROUPS, built)] if groups else [],
        )
        if blocks.has_large_messages:
            shuffle.compact(rows, columns, weights)
        # NumPy adds a block's vertices in pairs, which takes fewer than 64 additions in a row.
        longest_sum = max(each.longest_row for each in reports) + max(out_degrees) + 2 * count + 64
        edge_count = sum(each.edges for each in reports)
        longest_sum += max(sizes) if groups else longest_dot(sizes[0], edge_count) if count == 1 else 0
        is_weighted = any(each.is_weighted for each in reports)
        error = MergingError.largest(each.merging_error for each in reports).after(source.merging_error)
        facts = Facts(
            sum(sizes), edge_count, is_weighted, source.undirected, longest_sum, error, groups.size if groups else None
        )
        return BlockGraph(blocks, facts, BlockVector.of(degrees), labels)
