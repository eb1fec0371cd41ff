"""What the user may have meant by a name that is no option."""

from __future__ import annotations

import re
from collections.abc import Iterable

ELSEWHERE = {
    "alpha dampingfactor": "damping attenuation",
    "resetprobability resetprob": "damping",
    "maxiter maxiters": "max_iterations iterations epochs",
    "niter numiter numiterations": "iterations epochs",
    "tolerance eps epsilon": "tol",
    "nstart": "warm_start",
    "weights weightcol edgeattr ratingcol": "weight",
    "weighted": "unweighted",
    "directed": "undirected",
    "reset": "personalization",
    "resetvertices sourceid sourceids": "personalize",
    "source": "src query",
    "target": "dst",
    "usercol": "src",
    "itemcol": "dst",
    "importancefactor": "decay",
    "rank": "factors",
    "regparam": "regularization",
    "seed randomstate": "random_seed",
    "sep": "delimiter",
}
"""The names that NetworkX, igraph, GraphFrames, MLlib and pandas use, without case or punctuation; and ours."""
DIFFERENCES = {
    "resetprobability": "That is 1 minus the reset probability.",
    "resetprob": "That is 1 minus the reset probability.",
    "directed": "It says the opposite: without it, edges are directed.",
    "weighted": "It says the opposite: without it, weights count.",
}
LEAST_LIKENESS = 0.8
SHORTEST_PREFIX = 4


def no_such_option(command: str, name: str, known: Iterable[str]) -> str:
    """`known` are spelled as the user has to: as flags, as keywords or as keys."""
    spellings, given = {_bare(each): each for each in known}, _bare(name)
    ours = next((ours.split() for theirs, ours in ELSEWHERE.items() if given in theirs.split()), [])
    if meant := [spellings[each] for each in map(_bare, ours) if each in spellings]:
        hint = f"{_asking(meant)} {DIFFERENCES.get(given, '')}".rstrip()
    else:
        hint = did_you_mean(name, spellings.values())
    return f"{command} has no option {name!r}.{hint}"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append, if the name is one of those known but for a slip, or is the start of just one."""
    from difflib import get_close_matches

    spellings, given = {_bare(each): each for each in known}, _bare(name)
    begun = [each for each in spellings if len(given) >= SHORTEST_PREFIX and each.startswith(given)]
    close = (
        get_close_matches(given, spellings, 1, LEAST_LIKENESS)
        or [each for each in spellings if each[:1] == given[:1] and sorted(each) == sorted(given)]
        or begun * (len(begun) == 1)
    )
    return _asking([spellings[close[0]]]) if close else ""


def _asking(names: list[str]) -> str:
    return f" Did you mean {' or '.join(map(repr, names))}?"


def _bare(name: str) -> str:
    return re.sub("[-_]", "", name).lower()
