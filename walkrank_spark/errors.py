"""The errors that users see, each with its exit code."""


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


STALE_ATTEMPT = "WALKRANK_STALE_ATTEMPT"
"""In the error of a Spark task, this tells the driver to start again as after a lost executor."""
