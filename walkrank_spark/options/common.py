"""Options that every command takes: where it runs and where its results go."""

from dataclasses import dataclass
from typing import Any

from walkrank_spark.options import kinds
from walkrank_spark.options.declare import Options, as_given, option
from walkrank_spark.policies import EngineName


@dataclass(kw_only=True)
class EngineOptions(Options):
    heading = "engine"

    engine: EngineName = option(
        EngineName.AUTO,
        kinds.choice(*EngineName),
        "auto is spark for a Spark DataFrame, under spark-submit or with a master or remote, and local otherwise",
    )
    master: str | None = option(None, kinds.text("URL"), "the Spark master to connect to")
    remote: str | None = option(None, kinds.text("URL"), "the Spark Connect server to use, as in sc://host:15002")
    conf: dict[str, str] | None = option(None, kinds.SETTINGS, "a Spark setting (repeatable)")
    partitions: int | None = option(None, kinds.integer(1), "how many blocks Spark splits the graph into")
    threads: int | None = option(None, kinds.integer(1), "how many cores of this machine to use (default: all)")
    memory: int | None = option(
        None, kinds.SIZE, "the local engine's budget, or a local Spark's heap (default: half of what is allowed)"
    )
    scratch: str | None = option(
        None, kinds.path("DIR"), "a folder that all executors reach: Spark keeps its steps there, and caches nothing"
    )
    checkpoint: str | None = option(
        None, kinds.path("DIR"), "keep snapshots of the iteration here, and resume an unfinished run from them"
    )
    checkpoint_every: int = option(1, kinds.integer(1), "how many passes there are from one snapshot to the next")
    config: str | None = option(None, kinds.path("FILE.toml"), "a job file of options; those given here win over it")

    def check(self) -> None:
        super().check()
        if self.engine is EngineName.LOCAL:
            self.refuse("master", "remote", "conf", "scratch", reason="to --engine local")
        if self.checkpoint is None:
            self.refuse("checkpoint_every", reason="without --checkpoint")
        if self.remote:
            self.refuse("master", reason="with --remote, whose server has its own")


@dataclass(kw_only=True)
class OutputOptions(Options):
    heading = "output"

    output: str | None = option(
        None, kinds.path(), "where to write the result: .csv, .tsv, .jsonl, .parquet, .arrow or .xlsx", short="-o"
    )
    output_format: str | None = option(
        None, kinds.choice("csv", "tsv", "jsonl", "parquet", "delta"), "the format of an output that has no extension"
    )
    top: int | None = option(None, kinds.integer(1), "keep only the best N rows")
    raw_ids: bool = option(False, kinds.SWITCH, "do not guard ids that a spreadsheet would run as formulas")
    summary: str | None = option(None, kinds.path("FILE.json"), "write what ran, and how it went")
    report: str | None = option(None, kinds.path("FILE.html"), "write a page that shows the result")
    quiet: bool = option(False, kinds.SWITCH, "print no progress and no notices", short="-q")
    log_format: str = option("text", kinds.choice("text", "json"), "with json, each line of the log is one object")

    def check(self) -> None:
        super().check()
        if self.output is None:
            self.refuse("output_format", reason="without --output")


@dataclass(kw_only=True)
class RunOptions(EngineOptions, OutputOptions):
    """What `Run` needs of any command."""

    def parameters(self) -> dict[str, Any]:
        """The options that shape the result. Paths, tables and Spark's settings stay out: they can hold secrets."""
        shared = RunOptions.declarations()
        return {
            name: as_given(getattr(self, name)) if declaration.kind.is_plain else getattr(self, name) is not None
            for name, declaration in self.declarations().items()
            if name not in shared
        }
