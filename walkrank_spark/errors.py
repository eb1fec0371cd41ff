"""The errors that users see, each with its exit code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class WalkrankError(Exception):
    """A run failed for a reason outside its input, such as a full disk or a missing Java."""

    exit_code = 1


class InputError(WalkrankError):
    """The input or the options are wrong. The message gives the place, the cause and the way out."""

    exit_code = 2


class NotConverged(WalkrankError):
    """The tolerance was not reached. `result` holds the scores as far as they got."""

    exit_code = 3

    def __init__(self, message: str, result: object = None) -> None:
        super().__init__(message)
        self.result = result


@contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Fit the message of an error to its reader, on its way out."""
    try:
        yield
    except WalkrankError as error:
        error.args = (reword(str(error)),)
        raise


STALE_ATTEMPT = "WALKRANK_STALE_ATTEMPT"
"""In the error of a Spark task, this tells the driver to start again as after a lost executor."""
