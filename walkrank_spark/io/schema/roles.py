"""Decides which columns of a table are the two ends of an edge, and which is its weight."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import Expected, Field, Table
from walkrank_spark.options.reading import EdgeOptions

_FLAGS = ("--src", "--dst", "--weight")


@dataclass(frozen=True)
class Roles:
    options: EdgeOptions
    titles: tuple[str, str, str]
    pairs: Sequence[tuple[str, str]]
    weight_names: Sequence[str]
    if_negative: str | None = None
    needs_weight: bool = False
    two_kinds: bool = False
    """Whether one end may be text while the other is integers."""

    @property
    def expected(self) -> Expected:
        return Expected(2, self._is_header)

    def choose(self, table: Table) -> list[Field]:
        """The fields to scan; none for an empty input."""
        if table.width == 0:
            return []
        given = (self.options.src, self.options.dst, self.options.weight)
        columns = [
            None if each is None else headers.chosen(table, each, flag)
            for each, flag in zip(given, _FLAGS, strict=True)
        ]
        self._recognise(table, columns)
        wanted = 3 if self.needs_weight or (columns[2] is not None and not self.options.unweighted) else 2
        free = [each for each in range(table.width) if each not in columns and not headers.is_row_number(table, each)]
        guessed = None in columns[:2]
        fields: list[Field] = []
        for column, title, flag in zip(columns[:wanted], self.titles, _FLAGS, strict=False):
            if column is None and not free:
                unsplit = ", or pass --delimiter if the fields were not told apart" * (not table.typed)
                raise InputError(
                    f"{table.label} has no column left for the {title}. {headers.listing(table)} "
                    f"Choose one with {flag}{unsplit}."
                )
            column = free.pop(0) if column is None else column
            if any(each.column == column for each in fields):
                raise InputError(
                    f"{table.label}: column {table.column_label(column)} cannot have two roles. Check {flag}."
                )
            fields.append(
                Field(column, title, "number", self.if_negative) if flag == "--weight" else Field(column, title, "id")
            )
        self._notice_unused(table, fields, free, guessed)
        return fields

    def _is_header(self, cells: Sequence[str]) -> bool:
        given = (self.options.src, self.options.dst, self.options.weight)
        named = {each.strip().casefold() for each in given if isinstance(each, str) and not each.isdigit()}
        if len(cells) > 1 and named and named <= {cell.casefold() for cell in cells}:
            return True
        return headers.usual_pair([cell for cell in cells[:1000] if len(cell) < 100], self.pairs) is not None

    def _recognise(self, table: Table, columns: list[int | None]) -> None:
        """Fill in the columns that the format or the header names."""
        usual: list[int | None] = [None, None]
        if table.declared:
            usual = [0, 1]
        elif None in columns[:2] and (pair := headers.usual_pair(table.names or (), self.pairs)):
            usual = [headers.find(table, [name]) for name in pair]
        for end in (0, 1):
            if columns[end] is None:
                # With --src target, the destination is the other of the pair.
                columns[end] = usual[1 - end] if columns[1 - end] == usual[end] else usual[end]
        if columns[2] is None:
            columns[2] = self.usual_weight(table, columns)

    def usual_weight(self, table: Table, taken: Collection[int | None]) -> int | None:
        if table.declared and table.declared.weight is not None:
            return table.declared.weight
        return headers.find(table, self.weight_names, taken)

    def _notice_unused(self, table: Table, fields: list[Field], unused: list[int], guessed: bool) -> None:
        journal = table.request.journal
        if unused:
            used = ", ".join(f"column {table.column_label(each.column)} is the {each.role}" for each in fields)
            advice = ["--src and --dst choose the ends"] * guessed
            advice += ["--weight names a column of weights"] * (len(fields) == 2 and not self.options.unweighted)
            journal.notice(
                f"{table.label}: {used}. Left unused: {headers.labels(table, unused)}."
                + f" {', and '.join(advice)}." * bool(advice)
            )
        kinds = [
            row[each]
            for each in unused
            if table.names and table.names[each].lower() == "type"
            for row in table.sample
            if each < len(row)
        ]
        if not self.options.undirected and "undirected" in map(str.lower, kinds):
            journal.notice(
                f"{table.label} calls edges Undirected, but they count one way unless you pass --undirected."
            )


def edge_roles(options: EdgeOptions, signed: bool) -> Roles:
    way_out = None if signed else "Use powerwalk, which takes negative weights, pass --unweighted"
    return Roles(options, ("source", "destination", "weight"), headers.EDGE_PAIRS, headers.WEIGHTS, way_out)


def rating_roles(options: EdgeOptions) -> Roles:
    return Roles(
        options,
        ("user", "item", "rating"),
        headers.RATING_PAIRS,
        headers.RATINGS,
        needs_weight=not options.unweighted,
        two_kinds=True,
    )
