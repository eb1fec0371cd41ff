"""Loads an input into packed blocks."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from walkrank_spark.engines.graph import Facts, no_vertices
from walkrank_spark.engines.spark.blocks import building, layout, plan
from walkrank_spark.engines.spark.blocks.building import Reading
from walkrank_spark.engines.spark.blocks.graph import BlockGraph
from walkrank_spark.engines.spark.blocks.layout import Ranges
from walkrank_spark.engines.spark.blocks.stored import Blocks, BlockVector
from walkrank_spark.engines.spark.cluster import Cluster
from walkrank_spark.engines.spark.labels import Labels
from walkrank_spark.engines.spark.read.inputs import read_packed, read_vertices
from walkrank_spark.engines.spark.read.packed import pack_ids
from walkrank_spark.engines.spark.read.packing import Statistics
from walkrank_spark.engines.spark.shuffle import frames
from walkrank_spark.engines.spark.shuffle.shuffle import Shuffle
from walkrank_spark.io.edges import EdgeSource
from walkrank_spark.io.weights import MergingError

OF_EDGES = (layout.ROWS, layout.COLUMNS, layout.WEIGHTS)
OF_VERTICES = (layout.IDS, layout.ROUTES, building.DEGREE)


class BlockEngine:
    name = "spark"

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster

    def load(self, source: EdgeSource, repeats: str) -> BlockGraph:
        cluster = self.cluster
        records, statistics, is_reversed = read_packed(cluster, source)
        vertices = read_vertices(cluster, source, bool(statistics.text_columns))
        labels, listed = Labels(vertices), Statistics()
        if vertices.vertices is not None:
            ids, listed, _ = pack_ids(cluster, vertices.vertices.select("id"), building.LISTED)
            records = frames.combined(records, ids)
        if statistics.rows + listed.rows == 0:
            raise no_vertices(source)

        size, executor = plan.Size.of(statistics, listed, source.undirected, source.weighted), plan.Executor.of(cluster)
        count = cluster.requested_partitions or plan.choose_blocks(size, executor, cluster.cores)
        reading, ranges, hubs = Reading(labels.is_text, is_reversed, source.undirected), Ranges(()), list[object]()
        if count > 1:
            sampling = partial(building.sample, reading, *plan.sampled_fractions(size, count))
            samples = frames.reports_of(cluster, frames.transformed(records, sampling))
            ranges, hubs = plan.choose_ranges(size, count, samples, b"" if labels.is_text else 0)
            records = frames.transformed(records, partial(building.route, reading, ranges, hubs))
            reading = replace(reading, is_reversed=False, undirected=False)

        # A single task has its executor to itself.
        shuffle, threads = Shuffle(cluster, count), executor.cores if count == 1 else 1
        shuffle.promise(*OF_EDGES, *OF_VERTICES)
        build_edges = partial(building.build_edges, reading, ranges, source.weighted, repeats, threads)
        edges, reports = shuffle.run(build_edges, records)
        del records
        rows, columns, weights = (shuffle.state(name, edges) for name in OF_EDGES)
        built, of_vertices = shuffle.run(
            partial(building.build_vertices, labels.is_text), edges.named(building.MENTIONS)
        )
        own_ids, routes, degrees = (shuffle.state(name, built) for name in OF_VERTICES)

        sizes, id_bytes, out_degrees = zip(*of_vertices, strict=True)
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
        )
        if blocks.has_large_messages:
            shuffle.compact(rows, columns, weights)
        # NumPy adds a block's vertices in pairs, which takes fewer than 64 additions in a row.
        longest_sum = max(each.longest_row for each in reports) + max(out_degrees) + 2 * count + 64
        is_weighted = any(each.is_weighted for each in reports)
        error = MergingError.largest(each.merging_error for each in reports).after(source.merging_error)
        edge_count = sum(each.edges for each in reports)
        facts = Facts(sum(sizes), edge_count, is_weighted, source.undirected, longest_sum, error)
        return BlockGraph(blocks, facts, BlockVector.of(degrees), labels)

    def close(self) -> None:
        self.cluster.close()
