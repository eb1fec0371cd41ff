"""Turns a command's body and its options into a public function."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ParamSpec, Protocol, TypeVar, cast

from walkrank_spark.commands.attempts import until_done
from walkrank_spark.commands.failures import in_plain_words
from walkrank_spark.commands.overlaps import Inputs
from walkrank_spark.commands.result import Result
from walkrank_spark.commands.run import Run
from walkrank_spark.errors import InputError
from walkrank_spark.options.declare import no_such_option
from walkrank_spark.options.run import RunOptions

Keywords = ParamSpec("Keywords")
Declared = TypeVar("Declared", bound=RunOptions)
Returned = TypeVar("Returned", bound=Result)
Returned_co = TypeVar("Returned_co", bound=Result, covariant=True)


class Command(Protocol[Keywords, Returned_co]):
    options: type[RunOptions]
    example: str

    def __call__(self, edges: Any, *args: Keywords.args, **kwargs: Keywords.kwargs) -> Returned_co: ...


def command(
    declared: Callable[Keywords, Declared], example: str, result_class: type[Result] = Result
) -> Callable[[Callable[[Any, Declared, Run], Returned]], Command[Keywords, Returned]]:
    """The function takes the fields of `declared` as keywords, and editors and `help()` show them so.

    `example` is a command line for `--help`, and `result_class` is what the run wraps its rows in. If the body
    fails, all that its run holds is released.
    """
    options_class = cast("type[RunOptions]", declared)

    def decorate(body: Callable[[Any, Any, Run], Returned]) -> Command[Keywords, Returned]:
        def function(edges: Any, **given: Any) -> Returned:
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
        vars(function).update(__signature__=_signature(options_class), options=options_class, example=example)
        return cast("Command[Keywords, Returned]", function)

    return decorate


def _parse(options_class: type[RunOptions], edges: Any, given: dict[str, Any], name: str) -> tuple[Any, RunOptions]:
    known = options_class.declarations()
    for unknown in given.keys() - known.keys():
        raise InputError(no_such_option(name, unknown, known))
    if given.get("config") is not None:
        from walkrank_spark.commands.job_file import with_job_file

        path = known["config"].convert(given["config"], "--config")
        given = with_job_file(path, name, options_class, given | {"input": edges})
        if (edges := given.pop("input", None)) is None:
            raise InputError(f'There is no input. Give one, or add a line such as input = "links.csv" to {path}.')
    return edges, options_class(**given)


def _signature(options_class: type[RunOptions]) -> inspect.Signature:
    keywords = [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type)
        for each in fields(options_class)
    ]
    edges = inspect.Parameter("edges", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return inspect.Signature([edges, *keywords], return_annotation="Result")


def _describe(options_class: type[RunOptions]) -> str:
    return "Options:\n" + "\n".join(f"    {name}: {each.help}" for name, each in options_class.declarations().items())
