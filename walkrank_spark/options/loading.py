"""The options of `load`."""

from dataclasses import dataclass

from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import Declaration
from walkrank_spark.options.reading import GroupOptions

_OF_LATER_RUNS = (
    *("output", "output_format", "top", "raw_ids", "summary", "report"),
    *("checkpoint", "checkpoint_every", "config"),
)


@dataclass(kw_only=True)
class LoadOptions(RunOptions, GroupOptions):
    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        return {name: each for name, each in super().declarations().items() if name not in _OF_LATER_RUNS}
