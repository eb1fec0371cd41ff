"""Turns a command's body and its options into a public function."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any, Protocol, TypeVar, cast

from walkrank_spark.errors import InputError
from walkrank_spark.options.common import RunOptions
from walkrank_spark.options.declare import as_given, no_such_option
from walkrank_spark.runtime.destinations import Inputs
from walkrank_spark.runtime.plain_errors import in_plain_words
from walkrank_spark.runtime.result import Result
from walkrank_spark.runtime.retries import until_done
from walkrank_spark.runtime.run import Run

Declared = TypeVar("Declared", bound=RunOptions)


class Command(Protocol):
    """As this package sees it. Users' editors and type checkers see `__init__.pyi`, which has the keywords."""

    __name__: str
    options: type[RunOptions]
    example: str

    def __call__(self, edges: object, **options: object) -> Result: ...


def command(
    options_class: type[Declared], example: str, result_class: type[Result] = Result
) -> Callable[[Callable[[object, Declared, Run], Result]], Command]:
    """The function takes the fields of `options_class` as keywords, and `help()` shows them so.

    `example` is a command line for `--help`, and `result_class` is what the run wraps its rows in. If the body
    fails, all that its run holds is released.
    """

    def decorate(body: Callable[[object, Declared, Run], Result]) -> Command:
        def function(edges: object, **given: object) -> Result:
            edges, options = _parse(options_class, edges, given, body.__name__)
            run = Run(body.__name__, options, Inputs(edges, options), result_class)
            values = [edges, *vars(options).values()]
            with in_plain_words(values), run.guarded():
                result = until_done(run, lambda: body(edges, options, run), values)
            result._source = edges if isinstance(edges, Result) else None
            run.free_when_dropped(result)
            return result

        function.__name__ = function.__qualname__ = body.__name__
        function.__module__ = body.__module__
        function.__doc__ = f"{inspect.getdoc(body)}\n\n{_describe(options_class)}"
        vars(function).update(
            __signature__=_signature(options_class, result_class), options=options_class, example=example
        )
        return cast("Command", function)

    return decorate


def _parse(options_class: type[Declared], edges: object, given: dict[str, Any], name: str) -> tuple[object, Declared]:
    known = options_class.declarations()
    for unknown in given.keys() - known.keys():
        raise InputError(no_such_option(name, unknown, known))
    if given.get("config") is not None:
        from walkrank_spark.runtime.job_file import with_job_file

        path = known["config"].convert(given["config"], "--config")
        given = with_job_file(path, name, options_class, given | {"input": edges})
        if (edges := given.pop("input", None)) is None:
            raise InputError(f'There is no input. Give one, or add a line such as input = "links.csv" to {path}.')
    return edges, options_class(**given)


def _signature(options_class: type[RunOptions], result_class: type[Result]) -> inspect.Signature:
    parameters = [Parameter("edges", Parameter.POSITIONAL_OR_KEYWORD, annotation="TableLike | None")]
    for name, declaration in options_class.declarations().items():
        default = as_given(options_class.default(name))
        hint = declaration.kind.hint + " | None" * (default is None)
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=hint))
    return inspect.Signature(parameters, return_annotation=result_class.__name__)


def _describe(options_class: type[RunOptions]) -> str:
    return "Options:\n" + "\n".join(f"    {name}: {each.help}" for name, each in options_class.declarations().items())
