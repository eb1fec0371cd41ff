"""Messages are written with flags. This respells them for a caller in Python, from the options' declarations."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping

from walkrank_spark.errors import InputError
from walkrank_spark.options.declare import Declaration, flag_of
from walkrank_spark.options.kinds import Kind

_END = r"(?=[.,;:)]*(?:\s|$))"
_QUOTED = r"""(?<![\w'"])(?:'(?!\. ).*?'|"\S.*?")(?![\w'"])"""
_FOREIGN = r"`[^`]*`|\bspark-submit --.*?(?=\.\s|$)"
_COLUMN_NAME = r"(?<=\d )\(.*?\)"
_FLAG = rf"(?<![^\s(])(?:--[a-z][a-z-]*|-[a-z]){_END}"
_COMMAND = r"`walkrank (\w+)(?: ([A-Z]+))?(?: -o ([A-Z]+))?`"
_VALUE = rf"(?:{_QUOTED}|\[.*?\]|\S+?){_END}"
_LITERAL = r"True|False|-?\d[\d.]*(?:e[-+]?\d+)?|\[.*\]|[A-Z]{2,}"
"""What Python spells as the command line does, and placeholders such as FILE."""


def in_keywords(message: str, declarations: Mapping[str, Declaration], places: Mapping[str, str]) -> str:
    """`--engine spark` becomes `engine="spark"`, and `--no-header` becomes `header=False`.

    Other programs' flags stay. So does the user's own text: whatever is in quotes, the name in `column 3 (name)`, and
    the `places` that they gave.
    """
    message = re.sub(_COMMAND, _as_call, message)
    like_flags = [rf"(?<!\S){re.escape(place)}(?![\w-])" for place in places.values() if re.search(_FLAG, place)]
    finder = re.compile("|".join([*like_flags, _QUOTED, _COLUMN_NAME, _FOREIGN, f"(?P<flag>{_FLAG})"]))
    names = _names_by_flag(declarations)
    pieces, done = [], 0
    while match := finder.search(message, done):
        spelling, end = match[0], match.end()
        if name := names.get(match["flag"]):
            value, end = _value_after(match, name, declarations[name].kind, places.get(name))
            # Many keywords are ordinary words too, so within a sentence a bare one needs marks.
            spelling = f"{name}={value}" if value else f"`{name}`" if match.start() else name
            spelling += "," * bool(value and message.startswith(" --", end))
        pieces += [message[done : match.start()], spelling]
        done = end
    return "".join([*pieces, message[done:]])


def _as_call(command: re.Match[str]) -> str:
    name, source, output = command.groups()
    return f"`{name}({', '.join(filter(None, [source, output and f'output={output}']))})`"


def _names_by_flag(declarations: Mapping[str, Declaration]) -> dict[str, str]:
    names = {flag_of(f"no_{name}"): name for name, each in declarations.items() if each.kind.metavar is None}
    names |= {each.short: name for name, each in declarations.items() if each.short}
    return names | {flag_of(name): name for name in declarations}


def _value_after(flag: re.Match[str], name: str, kind: Kind, place: str | None) -> tuple[str | None, int]:
    """The value that the message gives a flag, if any, in Python's spelling; and where it ends."""
    message, end = flag.string, flag.end()
    if place and re.match(f" {re.escape(place)}{_END}", message[end:]):
        return _string(place), end + 1 + len(place)
    following = re.compile(f" ({_VALUE})").match(message, end)
    if kind.metavar is None:
        if following and following[1] in ("True", "False"):
            return following[1], following.end()
        return str(flag[0] != flag_of(f"no_{name}")), end
    values = []
    while following and (value := _spelled(following[1], kind)):
        values.append(value)
        end = following.end()
        following = re.compile(f" or ({_VALUE})").match(message, end) if kind.choices else None
    return " or ".join(values), end


def _spelled(word: str, kind: Kind) -> str | None:
    """None if the word is not the option's value, but the next of the sentence."""
    if re.fullmatch(_LITERAL, word):
        return word
    if re.fullmatch(_QUOTED, word):
        return word if "\\" in word else _string(word[1:-1])
    is_place = not kind.is_plain and re.search(r"/|\w[.:]\w", word)
    return _string(word) if is_place or (_takes(kind, word) and not _takes(kind, "anything")) else None


def _takes(kind: Kind, word: str) -> bool:
    try:
        kind.convert(word)
    except (TypeError, ValueError, OverflowError, InputError):
        return False
    return True


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
