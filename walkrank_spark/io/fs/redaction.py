"""Takes a run's secrets out of a message that another program wrote."""

import os
import re
from collections.abc import Iterable, Mapping

from walkrank_spark.io.fs.places import without_secrets

SECRET_KEY = re.compile(r"secret|passw|passphrase|token|credential|(?<![a-z])(?:key|sas|auth|pwd)\b|api_?key", re.I)
SHORTEST_SECRET = 4
"""Shorter values, and the words of a switch, would blot out ordinary text."""


def redact(message: str, given: Iterable[object]) -> str:
    """`given` are the values of options: of URIs, of KEY=VALUE texts and of settings, the secret parts go."""
    for value in given:
        if isinstance(value, Mapping):
            message = redact(message, (f"{key}={each}" for key, each in value.items() if isinstance(each, str)))
        elif isinstance(value, str | os.PathLike):
            message = _redact_text(message, str(value))
    return message


def _redact_text(message: str, text: str) -> str:
    message = without_secrets(message, text)
    key, _, value = text.partition("=")
    if SECRET_KEY.search(key) and len(value) >= SHORTEST_SECRET and value not in ("true", "false"):
        return message.replace(value, "***")
    # The value may be a URI, or Java options with settings of their own.
    for part in value.split():
        message = _redact_text(message, part)
    return message
