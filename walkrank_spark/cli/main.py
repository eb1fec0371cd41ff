"""The `walkrank` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from typing import Any

import walkrank_spark
from walkrank_spark.cli.arguments import parse
from walkrank_spark.cli.deadline import INTERRUPTED, Deadline
from walkrank_spark.cli.display import show
from walkrank_spark.cli.messages import LogLines, showing_messages
from walkrank_spark.cli.signals import Stopped, stopping_on_signals
from walkrank_spark.errors import NotConverged, WalkrankError
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.fs.redaction import redact
from walkrank_spark.runtime.plain_errors import Wording, in_plain_words
from walkrank_spark.runtime.result import Result


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code. With no `arguments`, the process is ours to end."""
    deadline = Deadline(is_enforced=arguments is None)
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with stopping_on_signals(deadline):
            given = parse(arguments)
            with showing_messages() as messages:
                _run(given.pop("command"), given.pop("input", None), given, messages)
    except WalkrankError as error:
        if isinstance(error, NotConverged) and isinstance(error.result, Result):
            error.result.release()
        print("walkrank: error:", *map(printable, redact(str(error), arguments).splitlines()), file=sys.stderr)
        return error.exit_code
    except Stopped as stop:
        deadline.mute()
        print(INTERRUPTED, file=sys.stderr)
        return stop.exit_code
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Python would still try to flush the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _run(command: str, source: str | None, options: dict[str, Any], messages: LogLines) -> None:
    call = getattr(walkrank_spark, command).call(source, options, Wording(keywords=None))
    with call.run() as result, in_plain_words([source, *options.values()]):
        messages.clear()
        show(result)
