"""Turns whatever ends a run into a plain error that holds no secret."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from walkrank_spark.engines.spark.session.failures import explain_failure, settings_to_redact
from walkrank_spark.errors import WalkrankError
from walkrank_spark.io.fs.redaction import redact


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
