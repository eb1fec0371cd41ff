"""Writes walkrank_spark/__init__.pyi, which shows the commands to editors and type checkers: `make stub`.

The functions are made at run time from their options, and a tool that only reads the source would see no keyword.
"""

import inspect
import json
import textwrap
from pathlib import Path

import walkrank_spark
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.reading import EdgeOptions

PATH = Path(walkrank_spark.__file__).with_suffix(".pyi")
WIDTH = 120
HEAD = f'''# Written by `make stub` from the commands' own declarations.
"""{walkrank_spark.__doc__}"""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import Literal

from walkrank_spark import errors
from walkrank_spark.commands.factorize import TrainedModel
from walkrank_spark.commands.prepare import PrepareResult
from walkrank_spark.errors import InputError, WalkrankError
from walkrank_spark.hints import TableLike
from walkrank_spark.runtime.loaded.loaded_graph import LoadedGraph
from walkrank_spark.runtime.result import Result

__version__: str
__all__ = {{names}}

class NotConverged(errors.NotConverged):
    """{walkrank_spark.NotConverged.__doc__}"""

    result: Result
'''


def stub() -> str:
    names = walkrank_spark.__all__
    head = HEAD.format(names=f"[\n{_packed([json.dumps(name) for name in names])}\n]")
    return "\n".join([head, *(_function(name) for name in names if name.islower())])


def _function(name: str) -> str:
    function = getattr(walkrank_spark, name)
    signature = inspect.signature(function)
    edges, *options = signature.parameters.values()
    parameters = [f"{edges.name}: {edges.annotation}", "*"]
    parameters += [f"{each.name}: {each.annotation} = {each.default!r}".replace("'", '"') for each in options]
    docstring = textwrap.indent(f'"""{_docstring(name, function.__doc__)}\n"""', "    ")
    return f"def {name}(\n{_packed(parameters)}\n) -> {signature.return_annotation}:\n{docstring}\n"


def _docstring(name: str, whole: str) -> str:
    """Without the options that all commands share, which would be most of the file."""
    shared = tuple(f"    {option}: " for option in RunOptions.declarations() | EdgeOptions.declarations())
    own = "\n".join(line for line in whole.splitlines() if not line.startswith(shared)).removesuffix("\n\nOptions:")
    return f"{own}\n\n`help(walkrank_spark.{name})` has the options for the input, the output and the engine too."


def _packed(items: list[str]) -> str:
    """As many on a line as fit."""
    lines = ["   "]
    for item in items:
        if len(lines[-1]) + len(item) + 2 > WIDTH:
            lines.append("   ")
        lines[-1] += f" {item},"
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(stub(), encoding="utf-8")
