"""One of the two tables of scores, and what it must be like to be compared."""

from __future__ import annotations

from functools import cached_property

from walkrank_spark.errors import InputError
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.table import Field, Request, shown
from walkrank_spark.io.sources.values import ValueSource
from walkrank_spark.io.write.rows import HasRows


class ScoreSource(ValueSource):
    def __init__(self, source: object, name: str, request: Request, *, may_use_spark: bool) -> None:
        super().__init__(source, name, request, "scores")
        if may_use_spark and isinstance(source, HasRows) and (session := source._rows.spark_session):
            # The rows of a result on Spark stay there, as those of a DataFrame do.
            self.spark_frame, self._session = source._rows.frame(), session

    def id_column(self) -> int:
        """This opens the table."""
        if not self.fields:
            raise self.empty()
        return self.fields[0].column

    @cached_property
    def side_column(self) -> int | None:
        """The column that tells apart the two sets of ids in a bipartite ranking."""
        return headers.find(self.table, ["side"], [field.column for field in self.fields])

    def read_side(self) -> None:
        """Add it to the fields, after the id and the score."""
        assert self.side_column is not None
        self.fields = [*self.fields, Field(self.side_column, "side", "id")]

    @property
    def key_names(self) -> list[str]:
        """The columns that name a vertex."""
        return [field.role for field in self.fields if field.kind == "id"]

    def check(self, rows: int, repeated: object, lowest: float, highest: float) -> None:
        """Judge what an engine found in the table. `repeated` is the least id with several rows, or None."""
        if rows == 0:
            raise self.empty()
        if repeated is not None:
            raise InputError(f"{self.label} has more than one score for {shown(repeated)}. {self._way_to_one_score()}")
        if lowest == highest == 0:
            raise InputError(
                f"{self.label}: every score is 0, so they cannot be scaled to sum to 1. "
                "Check that it has the scores in a column headed `score`, or in its second."
            )
        journal = self.request.journal
        if lowest < 0:
            journal.notice(
                f"{self.label} has scores as low as {lowest:g}, so it is their absolute values that sum to 1."
            )
        if groups := self._group_columns():
            journal.notice(f"{self.label} may hold a ranking for each value of {groups}. Its rows are taken as one.")

    def empty(self) -> InputError:
        return InputError(f"{self.label} holds no scores, so there is nothing to compare. Check the run that wrote it.")

    def _way_to_one_score(self) -> str:
        if groups := self._group_columns():
            return (
                f"It seems to hold a ranking for each value of {groups}. Compare one at a time: keep the rows of one "
                "group, or rank that group alone with --where."
            )
        if self.side_column is not None and "side" not in self.key_names:
            return "It has a column `side` and the other table has none. Give both one, or keep the rows of one side."
        return "Keep one row for each id. If it holds several rankings, as a folder of days does, name one of them."

    def _group_columns(self) -> str:
        """Those before the ids in a ranking, as a message names them. Empty if there are none."""
        table = self.table
        if headers.find(table, ["rank"]) is None:
            return ""
        used = {field.column for field in self.fields} | {headers.find(table, ["rank"])}
        before = [at for at in range(self.id_column()) if at not in used and not headers.is_row_number(table, at)]
        return f"{'column' if len(before) == 1 else 'columns'} {headers.labels(table, before)}" if before else ""


def agree_on_keys(new: ScoreSource, old: ScoreSource) -> None:
    """A vertex is its id, with its side if both tables have one."""
    if new.side_column is not None and old.side_column is not None:
        new.read_side()
        old.read_side()
