"""The names that people and programs give to columns, and the choice of a column by name or position."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Sequence

from walkrank_spark.errors import InputError
from walkrank_spark.io.fs.places import printable
from walkrank_spark.io.schema.directions import end_of
from walkrank_spark.io.schema.table import Table, shown
from walkrank_spark.journal import Journal
from walkrank_spark.words import counted

_ENDS = [
    *[("src", "dst"), ("source", "target"), ("source", "destination"), ("from", "to"), ("start", "end")],
    *[("src", "dest"), ("source", "dest"), ("src", "tgt"), ("src", "target"), ("source", "dst"), ("src", "trg")],
    *[("origin", "destination"), ("origin", "dest"), ("sender", "receiver"), ("sender", "recipient")],
]
_NOUNS = ["", "id", "node", "nodeid", "vertex", "vertexid", "url", "page", "name"]
_PAIRS = [(src + noun, dst + noun) for noun in _NOUNS for src, dst in _ENDS] + [
    (noun + src, noun + dst)
    for noun in ("node", "vertex", "link", "id", "url")
    for src, dst in [*_ENDS[:4], ("1", "2")]
]
# In a log of calls or trips, `start` and `end` are times.
EDGE_PAIRS = [pair for pair in _PAIRS if pair != ("start", "end")]
_USERS = ("user", "customer", "reviewer")
_ITEMS = ("item", "movie", "product", "book", "song", "artist", "business")
RATING_PAIRS = [(user + noun, item + noun) for noun in ("id", "") for user in _USERS for item in _ITEMS] + EDGE_PAIRS
_ENDS_BY_NAME = {name: end for pair in RATING_PAIRS for end, name in enumerate(pair)}

IDS = ("id", "vertex", "node", "vertexid", "nodeid")
WEIGHTS = ("weight",)
RATINGS = ("rating", "weight", "score", "stars", "value")
SCORES = ("score", "pagerank", "pageranks", "pr", "value", "probability", "centrality")

_COMMON_WORDS = """
    id node vertex src dst source target destination dest from to start end origin parent child head tail subject object
    predicate relation follower followee followed following friend citing cited caller callee sender receiver recipient
    importer imported module package dependency dependent depends user item movie product customer page url link name
    label type weight score rank rating value count time timestamp date year query winner loser author paper account
    left right key address pagerank gene protein
"""
_WORD = "|".join(_COMMON_WORDS.split())
_COMMON_NAME = re.compile(rf"(?:{_WORD})(?:{_WORD})?(?:s|on|[12ab])?")
NUMBERED = re.compile(r"(V|X\.?|_c|_|f|(?i:c|col|column|field|var)[ _]?|Unnamed: |\.\.\.)([0-9]{1,6})")
"""What R, Spark, Polars, DuckDB, Arrow and spreadsheets call a column that has no name."""


def normal(name: str) -> str:
    """A name without case and punctuation, and without the type or id space that Neo4j and Neptune add."""
    name = re.sub(r"\([^()]*\)$", "", name.strip().lower()) if ":" in name else name.lower()
    if role := re.search(r":(start_id|end_id|id)$", name):
        name = role[1]
    return re.sub(r"[\W_]", "", re.sub(r":(?:int|long|float|double|short|byte|string)$", "", name))


_SPELLINGS: list[Callable[[str], str]] = [str, lambda name: name.strip().casefold(), normal]


def is_common_name(name: str) -> bool:
    return bool(_COMMON_NAME.fullmatch(normal(name)))


def usual_pairs(names: Iterable[str], pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those of the pairs that are among the names."""
    names = list(names)
    if {"_start", "_end"} <= {*names}:
        return [("start", "end")]
    # A mark that graph databases put on their own columns beats a property that happens to be called `source`.
    for candidates in ([name for name in names if re.match(r"~|.*:(?:START|END)_ID", name)], names):
        found = set(map(normal, candidates))
        if present := [pair for pair in pairs if pair[0] in found and pair[1] in found]:
            return present
    return []


def usual_ends(table: Table, pairs: Sequence[tuple[str, str]]) -> list[tuple[int, int]]:
    """The first pair of columns that has usual names, and then any that shares a column with it."""
    present = usual_pairs(table.names or (), pairs)
    ends = [(find(table, pair[:1]), find(table, pair[1:])) for pair in present if {*pair} & {*present[0]}]
    return [(src, dst) for src, dst in ends if src is not None and dst is not None]


def end_named(name: str) -> int | None:
    """0 for a name of sources or users, and 1 for one of destinations or items."""
    return _ENDS_BY_NAME.get(normal(name), end_of(name))


def are_two_sets(first: str, second: str) -> bool:
    """Whether the names are those of things that are numbered apart, such as people and what they rate or write."""
    people, things = (*_USERS, "author", "member", "student"), (*_ITEMS, "film", "paper", "group", "course", "tag")
    nouns = {re.sub(r"(?:id|idx|no)$", "", normal(name)) for name in (first, second)}
    return bool(nouns.intersection(people)) and bool(nouns.intersection(things))


def carried_names(names: Iterable[str], taken: Collection[str], label: str, journal: Journal) -> list[str]:
    """For the columns of vertices, names that no other column of the output has."""
    carried = ["id"]
    for original in names:
        name = original
        # Spark does not tell names apart by their case.
        while name.lower() in (*taken, *map(str.lower, carried)):
            name = f"vertex_{name}"
        if name != original:
            journal.notice(f"{label}: the column {shown(original)} is carried as {shown(name)}.")
        carried.append(name)
    return carried[1:]


def find(table: Table, wanted: Iterable[str], taken: Collection[int | None] = ()) -> int | None:
    """The column with the first of these usual names that the table has."""
    names = table.names or ()
    for name in wanted:
        found = [column for column, each in enumerate(names) if normal(each) == name and column not in taken]
        found = [
            column for column in found if re.match(r"~|_(?:start|end)$|.*:(?:START_|END_)?ID", names[column])
        ] or found
        if found:
            return _only(table, found)
    return None


def named(names: Sequence[str], given: str) -> list[int]:
    """The positions of the names that are spelt most like the given one."""
    for spelling in _SPELLINGS[:1] if given.isdigit() else _SPELLINGS:
        if found := [column for column, name in enumerate(names) if spelling(name) == spelling(given) != ""]:
            return found
    return []


def chosen(table: Table, given: str | int, flag: str) -> int:
    """The column that an option names. A name wins over a position."""
    names = table.names or ()
    if isinstance(given, str) and (found := named(names, given)):
        return _only(table, found)
    if re.fullmatch("[0-9]{1,9}", str(given)) and 1 <= int(given) <= table.width:
        return int(given) - 1
    raise InputError(
        f"{table.label} has no column {shown(given)} for {flag}. {listing(table)} "
        f"Give {'one of those names, or ' * bool(names)}a position from 1."
    )


def listing(table: Table) -> str:
    if table.names:
        return f"Its columns are {labels(table, range(table.width))}."
    row = f", and starts with {', '.join(map(shown, table.sample[0][:12]))}" if table.sample else ""
    return f"It has {counted(table.width, 'column')} and no header{row}."


def labels(table: Table, columns: Sequence[int]) -> str:
    more = f" and {len(columns) - 30} more" if len(columns) > 30 else ""
    return ", ".join(map(table.column_label, columns[:30])) + more


def is_row_number(table: Table, column: int) -> bool:
    """Whether a column is the index that pandas and R write beside the data."""
    name = table.name_of(column)
    is_unnamed = column == 0 and not name and any(map(table.name_of, range(1, table.width - len(table.keys))))
    return is_unnamed or bool(re.fullmatch(r"Unnamed: 0(?:\.\d+)*|__index_level_\d+__", name))


def _only(table: Table, columns: list[int]) -> int:
    if len(columns) > 1:
        assert table.names
        raise InputError(
            f"{table.label} has more than one column called {printable(table.names[columns[0]])}: "
            f"{labels(table, columns)}. Rename one, or choose by position."
        )
    return columns[0]
