"""Gathers a graph whose file names its vertices and edges one by one, each with attributes."""

from __future__ import annotations

import json
import math
from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from walkrank_spark.errors import InputError
from walkrank_spark.io import limits
from walkrank_spark.io.columns import to_arrow
from walkrank_spark.io.formats.declared import edge_table, most_declared
from walkrank_spark.io.formats.objects import column_of, refusing_surrogates
from walkrank_spark.io.fs.files import File
from walkrank_spark.io.schema.cells import id_array
from walkrank_spark.io.schema.headers import carried_names
from walkrank_spark.io.schema.table import BadRow, Request
from walkrank_spark.io.schema.typed import ArrowTable

Attributes = Mapping[str, Any]
_NONE: Attributes = {}


class GraphBuilder:
    """An edge's place is a number, counted in `unit`."""

    def __init__(self, file: File, request: Request, unit: str = "line") -> None:
        self.file, self.request, self.unit = file, request, unit
        self.positions: dict[str, int] = {}
        self.vertex_defaults: dict[str, Any] = {}
        self.edge_defaults: dict[str, Any] = {}
        self.is_undirected = False
        """Of the edges that have no direction of their own."""
        self._vertex_values: dict[str, dict[int, Any]] = defaultdict(dict)
        self._edge_values: dict[str, dict[int, Any]] = defaultdict(dict)
        self._src, self._dst, self._places, self._both_ways = array("q"), array("q"), array("q"), array("b")
        self._bad_rows: list[tuple[str, BadRow]] = []
        self._bad_cells: dict[int, dict[str, str]] = {}
        self._allowance = most_declared(file)

    def add_vertex(self, id: str, attributes: Attributes = _NONE) -> int:
        position = self.positions.setdefault(id, len(self.positions))
        if attributes:
            self.spend(len(attributes))
            _store(self._vertex_values, position, attributes)
        return position

    def add_edge(
        self, src: str, dst: str, place: int, attributes: Attributes = _NONE, both_ways: bool | None = None
    ) -> None:
        if not src or not dst:
            if self.request.conditions:
                cells = {**self.edge_defaults, **attributes, "source": src, "target": dst}
                self._bad_cells[len(self._bad_rows)] = {
                    name: "" if value is None else str(value).encode(errors="replace").decode()
                    for name, value in cells.items()
                }
            self.reject(place, BadRow("an edge lacks its source or its target", "Fill it in"))
            return
        self.spend(1 + len(attributes))
        _store(self._edge_values, len(self._src), attributes)
        self._src.append(self.positions.setdefault(src, len(self.positions)))
        self._dst.append(self.positions.setdefault(dst, len(self.positions)))
        self._places.append(place)
        self._both_ways.append(-1 if both_ways is None else both_ways)

    def spend(self, count: int) -> None:
        """Defaults and subgraphs let a short text stand for very many values and edges."""
        self._allowance -= count
        if self._allowance < 0:
            raise InputError(
                f"{self.file.label} stands for over {most_declared(self.file):,} edges and attributes, which is the "
                "limit for a file of its size. Export it as an edge list."
            )

    def reject(self, place: int, bad: BadRow) -> None:
        self._bad_rows.append((f"{self.unit} {place}", BadRow(bad.cause, bad.way_out)))

    def error(self, place: int, cause: str, way_out: str = "Correct it, or export the graph again") -> InputError:
        return InputError(f"{self.file.label}, {self.unit} {place}: {cause}. {way_out}.")

    def notice_no_direction(self) -> None:
        if not getattr(self.request.options, "undirected", False):
            message = (
                "does not say whether its edges have a direction. They count one way, unless you pass --undirected"
            )
            self.request.notice("direction", f"{self.file.label} {message}.")

    def table(self, named_by: str | None = None) -> ArrowTable:
        """The attribute `named_by` takes the place of the ids, if every vertex has a value of its own in it."""
        ids = list(self.positions)
        labels = self._vertex_values.get(named_by or "", {})
        if len(set(map(str, labels.values()))) == len(ids) > 0:
            ids = [str(labels[position]) for position in range(len(ids))]
        # A label that only repeats the id is of no use.
        carried = {
            name: values
            for name, values in self._vertex_values.items()
            if name in self.vertex_defaults or any(str(value) != ids[at] for at, value in values.items())
        }
        with refusing_surrogates():
            id_column = id_array(ids)
        columns = self._columns(carried, self.vertex_defaults, len(ids))
        taken = getattr(self.request.options, "output_columns", ())
        names = carried_names(columns, taken, self.file.label, self.request.journal)
        # NetworkX and Gephi leave out a weight that is 1.
        weights = {name: _one_like(values) for name, values in self._edge_values.items() if name.lower() == "weight"}
        both_ways = np.array(self._both_ways, np.int8)
        table = edge_table(
            self.file,
            self.request,
            [id_column.take(to_arrow(np.array(ends, np.int64))) for ends in (self._src, self._dst)],
            self._columns(self._edge_values, weights | self.edge_defaults, len(self._src)),
            np.where(both_ways < 0, self.is_undirected, both_ways > 0),
            np.array(self._places, np.int64),
            pa.Table.from_arrays([id_column, *columns.values()], ["id", *names]),
            self.unit,
        )
        table.left_out, table.left_out_cells = self._bad_rows, self._bad_cells
        return table

    def _columns(self, values: Mapping[str, Mapping[int, Any]], defaults: Attributes, rows: int) -> dict[str, pa.Array]:
        names = list(dict.fromkeys([*values, *defaults]))
        if len(names) > limits.COLUMNS or len(names) * rows > limits.CELLS:
            raise InputError(
                f"{self.file.label} has over {limits.COLUMNS:,} attributes, or over {limits.CELLS:,} places for their "
                "values, which are the limits. Export it with fewer."
            )
        column_of(names)  # Refuses a name that is not valid Unicode.
        return {
            name: column_of([given.get(row, default) for row in range(rows)])
            for name in names
            for given, default in [(values.get(name, {}), defaults.get(name))]
        }


def _store(columns: dict[str, dict[int, Any]], row: int, attributes: Attributes) -> None:
    for name, value in attributes.items():
        if value is None and name == "weight":
            # A weight that is left out is 1, but one that is null is a fault.
            columns[name][row] = math.nan
        elif value is not None and value != "":
            columns[name or "value"][row] = json.dumps(value) if isinstance(value, list | dict) else value


def _one_like(values: Mapping[int, Any]) -> Any:
    first = next(iter(values.values()))
    return "1" if isinstance(first, str) else 1.0 if isinstance(first, float) else 1


def typed_value(text: str, kind: str) -> Any:
    """A value of the type that its file declares. One that does not fit stays text."""
    try:
        if kind in ("int", "integer", "long", "short", "tinyint", "bigint"):
            return int(text)
        if kind in ("float", "double"):
            return float(text)
    except ValueError:
        return text
    truths = {"true": True, "1": True, "false": False, "0": False}
    return truths.get(text.lower(), text) if kind == "boolean" else text
