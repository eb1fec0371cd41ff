"""The options of the commands that answer for each of some vertices."""

from dataclasses import dataclass

from walkrank_spark.errors import InputError
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import option
from walkrank_spark.options.reading import UnknownIdOptions

DEFAULT_TOP = 20
"""How many rows each query gets without `--top`."""


@dataclass(kw_only=True)
class QueryOptions(UnknownIdOptions):
    heading = "queries"

    query: list[object] | None = option(
        None, kinds.IDS, f"answer for this id, with its best {DEFAULT_TOP} or --top (repeatable; default: every id)"
    )
    queries: object = option(None, kinds.TABLE, "answer for each of these ids")

    def check(self) -> None:
        super().check()
        if self.query is not None and self.queries is not None:
            raise InputError("Give --query or --queries, not both.")
