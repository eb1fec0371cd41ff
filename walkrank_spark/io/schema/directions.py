"""What the names of two columns say: that they are the ends of an edge, and which is the source."""

from __future__ import annotations

import re

_SOURCE_WORDS = """
    src source from origin sender citing follower caller referrer referer referring subject by quelle von origen origine
"""
_DESTINATION_WORDS = """
    dst dest destination target tgt to receiver recipient cited followee followed callee object ziel nach destino cible
"""
_SOURCES, _DESTINATIONS = frozenset(_SOURCE_WORDS.split()), frozenset(_DESTINATION_WORDS.split())
# Pairs by custom, but not all agree on which comes first.
_COUNTERPARTS = [
    *({"parent", "child"}, {"head", "tail"}, {"winner", "loser"}, {"left", "right"}, {"home", "away"}),
    *({"first", "second"}, {"0", "1"}, {"1", "2"}, {"a", "b"}, {"x", "y"}, {"u", "v"}, {"i", "j"}),
]
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


def words_of(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name[:200])]


def end_of(name: str) -> int | None:
    """0 if a name by itself suggests a source, and 1 if a destination."""
    words = set(words_of(name))
    if "by" in words:
        return 0
    is_source, is_destination = bool(words & _SOURCES), bool(words & _DESTINATIONS)
    return None if is_source == is_destination else int(is_destination)


def direction(first: str, second: str) -> int:
    """1 if edges run from the first column to the second, -1 if the other way, and 0 if the names do not say."""
    return _leads_to(first, second) - _leads_to(second, first)


def are_counterparts(first: str, second: str) -> bool:
    """Whether two names differ only as `gene1` and `gene2` do, or `Interactor A` and `Interactor B`."""
    ours, theirs = words_of(first), words_of(second)
    differences = [{one, other} for one, other in zip(ours, theirs, strict=False) if one != other]
    return len(ours) == len(theirs) and len(differences) == 1 and differences[0] in _COUNTERPARTS


def are_a_pair(first: str, second: str) -> bool:
    return direction(first, second) != 0 or are_counterparts(first, second)


def _leads_to(source: str, destination: str) -> bool:
    if (end_of(source), end_of(destination)) == (0, 1):
        return True
    ours, theirs = words_of(source), words_of(destination)
    if "by" in theirs:
        return False
    # Alone, `start` and `end` are usually times. With a noun, as in `start_station`, they are places.
    if len(ours) > 1 and ["end" if word == "start" else word for word in ours] == theirs != ours:
        return True
    return any(_acts_on(one, other) for one in {*ours} - {*theirs} for other in {*theirs} - {*ours})


def _acts_on(active: str, passive: str) -> bool:
    """As `trustor` and `trustee`, `rating` and `rated`, or `fromuser` and `touser`."""
    nouns = [active.removeprefix(word) for word in _SOURCES if active.startswith(word) and active != word]
    if any(passive.endswith(noun) and passive.removesuffix(noun) in _DESTINATIONS for noun in nouns):
        return True
    verb = re.fullmatch(r"(.{3,})(?:ing|er|or)", active)
    # An employee is thought of as working for the employer.
    forms = {f"{verb[1]}ed", f"{verb[1]}ee"} - {"employee"} if verb else set()
    return passive in forms or (active, passive) == ("follower", "following")
