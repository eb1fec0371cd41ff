"""The options of each model, for every command that builds one."""

from dataclasses import dataclass

from walkrank_spark.errors import InputError
from walkrank_spark.options import kinds
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import Options, option
from walkrank_spark.options.reading import EdgeOptions, UnknownIdOptions
from walkrank_spark.policies import Dangling, ModelName

DEFAULT_FOLLOW = 0.85


@dataclass(kw_only=True)
class DampingOptions(Options):
    heading = "PageRank"

    damping: float = option(0.85, kinds.PROBABILITY, "the chance that the walker follows a link and does not restart")

    def refuse_endless_walks(self) -> None:
        if self.damping == 1:
            raise InputError("With --damping 1 a walk never ends. Give a damping below 1, or use `walkrank pagerank`.")


@dataclass(kw_only=True)
class RestartOptions(DampingOptions):
    personalize: list[object] | None = option(None, kinds.IDS, "restart at this vertex (repeatable)")
    personalization: object = option(None, kinds.TABLE, "restart at these vertices: ids, each with an optional weight")

    def check(self) -> None:
        super().check()
        if self.personalize is not None and self.personalization is not None:
            raise InputError("Give --personalize or --personalization, not both.")


@dataclass(kw_only=True)
class PageRankModelOptions(RestartOptions):
    dangling: Dangling = option(
        Dangling.TELEPORT,
        kinds.choice(*Dangling),
        "where the walker goes from a dead end: where it restarts, anywhere, or to any other vertex; "
        "prune ranks the graph without its dead ends and then puts them back",
    )


@dataclass(kw_only=True)
class PowerWalkModelOptions(Options):
    heading = "Power Walk"

    beta: float | None = option(None, kinds.POSITIVE, "a move is beta^weight times as likely as one without an edge")
    follow: float | None = option(
        None,
        kinds.FRACTION,
        f"choose beta so that a vertex of average weight follows a link this often (default: {DEFAULT_FOLLOW})",
    )

    def check(self) -> None:
        super().check()
        if self.beta is not None and self.follow is not None:
            raise InputError("Give --beta or --follow, not both: --follow is a way to choose beta.")


_OPTIONS_OF: dict[ModelName, type[Options]] = {
    ModelName.PAGERANK: PageRankModelOptions,
    ModelName.POWERWALK: PowerWalkModelOptions,
    ModelName.TRUST: RestartOptions,
}


@dataclass(kw_only=True)
class ModelChoiceOptions(RunOptions, PowerWalkModelOptions, PageRankModelOptions, UnknownIdOptions, EdgeOptions):
    heading = "model"

    model: ModelName = option(
        ModelName.PAGERANK, kinds.choice(*ModelName), "which walk; only its own options may be given"
    )

    def check(self) -> None:
        super().check()
        for name in self.of_other_models():
            takers = " or ".join(str(model) for model, own in _OPTIONS_OF.items() if name in own.declarations())
            self.refuse(name, reason=f"to --model {self.model}, only to --model {takers}")
        if self.dangling is Dangling.PRUNE:
            raise InputError(
                "--dangling prune does not apply here: it scores the pruned vertices afterwards, so its scores are "
                "not those of any one walk. Choose teleport, uniform or others."
            )

    def of_other_models(self) -> list[str]:
        of_any = dict.fromkeys(name for each in _OPTIONS_OF.values() for name in each.declarations())
        return [name for name in of_any if name not in _OPTIONS_OF[self.model].declarations()]
