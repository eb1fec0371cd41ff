"""Turns whatever ends a run into a plain error that holds no secret, in the terms that its reader knows."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from walkrank_spark.engines.spark.session.failures import explain_failure, settings_to_redact
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.fs.places import label_of
from walkrank_spark.io.fs.redaction import redact
from walkrank_spark.options import kinds
from walkrank_spark.options.declare import Options, shared_declarations


@dataclass
class Wording:
    """Fits the messages of one call to their reader."""

    keywords: type[Options] | None
    """The options of a caller in Python. None on the command line, which has the flags that messages name."""
    texts: dict[str, str] = field(default_factory=dict)
    """The input and the options that were given as text or as paths, by name."""
    secrets: list[str] = field(default_factory=list)
    """The environment variables that a job file used, each as NAME=VALUE."""

    def note(self, given: Mapping[str, object]) -> None:
        """Tables are left out: a result keeps its wording, and should not keep them."""
        self.texts |= {name: os.fsdecode(each) for name, each in given.items() if isinstance(each, str | os.PathLike)}

    def __call__(self, message: str) -> str:
        message = redact(message, self.secrets)
        if self.keywords is None or not re.search(r"(?<![^\s(])-[-a-z]|`walkrank ", message):
            return message
        from walkrank_spark.options.keywords import in_keywords

        # Code that commands share may advise an option that this one lacks.
        declared = shared_declarations() | self.keywords.declarations()
        places = {
            name: redact(label_of(text), self.secrets)
            for name, text in self.texts.items()
            if name not in declared or not (declared[name].kind.is_plain or declared[name].kind is kinds.IDS)
        }
        return in_keywords(message, declared, places)


@contextmanager
def in_plain_words(given: Sequence[object]) -> Iterator[None]:
    """`given` are the input and the values of the options."""
    try:
        yield
    except Exception as error:
        if (plain := _explain(error)) is None:
            raise
        given = [*given, settings_to_redact()]
        plain.args = (redact(str(plain), given),)
        cause = error if plain is not error else error.__cause__ or error.__context__
        if _holds_secret(cause, given):
            raise plain from None
        if plain is error:
            raise
        raise plain from error


def _explain(error: Exception) -> WalkrankError | None:
    if isinstance(error, WalkrankError):
        return error
    if isinstance(error, MemoryError):
        return WalkrankError("This machine ran out of memory. Give a lower --memory, or use --engine spark.")
    if plain := explain_failure(error):
        return plain
    # A closed pipe is the reader's choice and no failure.
    return WalkrankError(str(error)) if isinstance(error, OSError) and not isinstance(error, BrokenPipeError) else None


def _holds_secret(error: BaseException | None, given: Sequence[object]) -> bool:
    """Whether a traceback would show one."""
    if error is None:
        return False
    try:
        text = str(error)
    except Exception:
        return True  # Java's texts cannot be had once it has gone.
    return redact(text, given) != text or _holds_secret(error.__cause__ or error.__context__, given)
