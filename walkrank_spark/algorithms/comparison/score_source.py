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
        return headers.find(self.table, ["side"], [field.column for field in self.fields[:2]])

    @cached_property
    def group_columns(self) -> list[int]:
        """A ranking has those before its ids, and its ranks after them."""
        table, ids = self.table, self.id_column()
        if (rank := headers.find(table, ["rank"])) is None or rank < ids:
            return []
        used = {self.side_column, *(field.column for field in self.fields[:2])}
        return [at for at in range(ids) if at not in used and not headers.is_row_number(table, at)]

    def read_keys(self, *, with_side: bool) -> None:
        """Add to the fields, after the id and the score, the side and then the columns of any groups."""
        sides = [Field(self.side_column, "side", "id")] if with_side and self.side_column is not None else []
        self.fields = [*self.fields[:2], *sides, *(Field(at, "group", "any") for at in self.group_columns)]

    @property
    def key_names(self) -> list[str]:
        """The columns that name a vertex."""
        return [field.role for field in self.fields if field.kind == "id"]

    def check(self, repeated: object, lowest: float, highest: float) -> None:
        """Judge what an engine found in the table. `repeated` is the least id with several rows, or None."""
        if repeated is not None:
            raise InputError(f"{self.label} has more than one score for {shown(repeated)}. {self._way_to_one_score()}")
        if lowest == highest == 0:
            raise InputError(
                f"{self.label}: every score is 0, so they cannot be scaled to sum to 1. "
                "Check that it has the scores in a column headed `score`, or in its second."
            )
        if lowest < 0:
            self.request.journal.notice(
                f"{self.label} has scores as low as {lowest:g}, so it is their absolute values that sum to 1."
            )

    def empty(self) -> InputError:
        return InputError(f"{self.label} holds no scores, so there is nothing to compare. Check the run that wrote it.")

    def several_rankings(self) -> InputError:
        columns = "column" if len(self.group_columns) == 1 else "columns"
        return InputError(
            f"{self.label} holds a ranking for each value of {columns} {headers.labels(self.table, self.group_columns)}"
            ". Compare one at a time: keep the rows of one group, or rank that group alone with --where. "
            "If it is a single ranking, put the ids first."
        )

    def _way_to_one_score(self) -> str:
        if self.side_column is not None and "side" not in self.key_names:
            return "It has a column `side` and the other table has none. Give both one, or keep the rows of one side."
        return "Keep one row for each id. If it holds several rankings, as a folder of days does, name one of them."


def agree_on_keys(new: ScoreSource, old: ScoreSource) -> None:
    """A vertex is its id, with its side if both tables have one."""
    with_side = new.side_column is not None and old.side_column is not None
    for source in (new, old):
        source.read_keys(with_side=with_side)
