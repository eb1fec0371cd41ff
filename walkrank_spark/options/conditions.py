"""The conditions of `--where`."""

from walkrank_spark.options import kinds

CONDITIONS = kinds.Kind(
    lambda value: [value] if isinstance(value, str) else list(value),
    "a condition such as 'type=Hyperlink'",
    "'COLUMN OP VALUE'",
    "str | Iterable[str]",
    repeatable=True,
)
