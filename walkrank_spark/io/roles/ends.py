"""Chooses the two ends of an edge among the columns that no option, format or usual header has settled."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations

from walkrank_spark.errors import InputError
from walkrank_spark.io.roles.evidence import ColumnPair, ColumnSample
from walkrank_spark.io.schema import headers
from walkrank_spark.io.schema.directions import are_a_pair, direction, end_of
from walkrank_spark.io.schema.table import Table, shown

Pair = tuple[int, int]

MOST_CANDIDATES = 60
MANY_ROWS = 20
CUSTOM = 2
"""The points that the first two columns have for being first, and the lead that takes the choice from them."""
ARROWS = {"->": 1, "-->": 1, "=>": 1, "→": 1, "--": 1, "<->": 1, "<-": -1, "<--": -1, "←": -1}


class EndFinder:
    """`free` are the columns that could be ends. Values are looked at only where the names leave a choice."""

    def __init__(self, table: Table, free: Sequence[int]) -> None:
        self.table = table
        self.free = [*[each for each in free if each not in table.keys][:MOST_CANDIDATES], *table.keys_among(free)]
        self._column = cache(lambda at: ColumnSample(self._name(at), table.cells(at), at in table.keys))
        self._pair = cache(lambda pair: ColumnPair(self._column(pair[0]), self._column(pair[1])))

    def both(self) -> Pair:
        """The source and the destination."""
        if pair := self._around_an_arrow() or self.with_a_key():
            return pair
        first_two = self.free[0], self.free[1]
        return self._directed(self._likeliest(first_two, list(combinations(self.free, 2))))

    def partner_of(self, end: int) -> int:
        pairs = [(min(end, other), max(end, other)) for other in self.free]
        return sum(self._likeliest(pairs[0], pairs)) - end

    def among_usual(self, pairs: Sequence[Pair]) -> Pair:
        """The first of the pairs that have usual names, unless the values speak against it."""
        chosen, others = pairs[0], [each for each in self.free if each not in pairs[0]]
        # A crawler's `Target` is the link's attribute, and stands beside its `Destination`.
        if rivals := [pair for pair in pairs[1:] if {*pair} & {*chosen}]:
            return max([chosen, *rivals], key=lambda pair: self._pair(pair).points_of_values + (pair == chosen))
        # Only text has its first rows at hand for nothing.
        if others and self.table.sample and self._pair(chosen).points_of_values < 0:
            best = max(combinations(self.free, 2), key=lambda pair: self._pair(pair).points_of_values)
            is_refuted = self._pair(chosen).is_ruled_out or ({*best} & {*chosen} and not self._pair(chosen).is_possible)
            if self._pair(best).points_of_values > CUSTOM and is_refuted:
                raise self._unsettled(chosen, best)
            if self._pair(best).points_of_values > CUSTOM:
                self._warn(chosen, best)
        return chosen

    def with_a_key(self, two_kinds: bool = False) -> Pair | None:
        """A partition key and a column of the files, if the key is named as an end or the files have only the one."""
        keys, own = self.table.keys_among(self.free), [each for each in self.free if each not in self.table.keys]
        named = [key for key in keys if headers.end_named(self._name(key)) is not None]
        if not own or not (named or (keys and len(own) == 1)) or self._are_named(*own[:2]):
            return None
        key = (named or keys)[-1]
        other = next((each for each in own if self._are_named(key, each)), own[0])
        pair = (other, key) if headers.end_named(self._name(key)) == 1 else (key, other)
        if len(own) == 1 or two_kinds or self._are_named(*pair):
            return self._directed(pair)
        with_key, without = self._pair(pair), self._pair((own[0], own[1]))
        if without.overlap > with_key.overlap:
            return None
        if with_key.are_integers or with_key.overlap:
            return pair
        raise self._unsettled(None, None)

    def notice_two_sets(self, pair: Pair) -> None:
        """Users and items that are both numbered from 1 would be taken for each other."""
        names = [self._name(each) for each in pair]
        if not headers.are_two_sets(*names) or not self.table.is_at_hand:
            return
        first, second = map(self._column, pair)
        if self._pair(pair).are_integers and (shared := next((id for id in first.values if id in second.values), None)):
            self.table.request.journal.notice(
                f"{self.table.label}: columns {' and '.join(map(self.table.column_label, pair))} both have the id "
                f"{shared}, which is one vertex. If they number different things, pass --bipartite, or give each its "
                f"own ids, such as u{shared} and i{shared}. factorize keeps the two apart by itself."
            )

    def _likeliest(self, first_two: Pair, pairs: Sequence[Pair]) -> Pair:
        if self._needs_no_comparing(first_two, pairs):
            return first_two
        usual = self._pair(first_two)
        held, rivals = usual.points + CUSTOM, self._rivals(first_two, pairs)
        best, second = [*(self._pair(pair).points for pair in rivals[:2]), 0, 0][:2]
        if not rivals or best < held + (not usual.faults):
            if len(pairs) > 1 and held <= -CUSTOM:
                raise self._unsettled(first_two, None)
            if held < 0:
                self._warn(first_two, None)
            elif usual.faults and (other := self._as_good(first_two, pairs)):
                self._warn(first_two, other)
            return first_two
        # The first rows of a large sorted graph show no overlap, and a few rows of numbers show little of anything.
        is_sound = usual.are_integers and not usual.faults and not self._direction(rivals[0])
        is_slight = best < held + CUSTOM and len(usual.first.cells) < MANY_ROWS and self._pair(rivals[0]).are_numbers
        if is_sound or (is_slight and usual.is_possible and usual.is_simple):
            self._warn(first_two, rivals[0])
            return first_two
        if best >= max(held, 0) + CUSTOM and best > second:
            return rivals[0]
        raise self._unsettled(first_two, rivals[0])

    def _needs_no_comparing(self, first_two: Pair, pairs: Sequence[Pair]) -> bool:
        if len(pairs) == 1 and (self._are_named(*first_two) or not self.table.is_at_hand):
            return True
        usual = self._pair(first_two)
        if self._direction(first_two):
            return not usual.is_ruled_out
        if usual.faults:
            return False
        return usual.points_of_names > 0 or (usual.overlap > 1 and not any(self._are_named(*pair) for pair in pairs))

    def _rivals(self, first_two: Pair, pairs: Sequence[Pair]) -> list[Pair]:
        """The other pairs that have something to show for themselves, the best first."""
        rivals = [pair for pair in pairs if pair != first_two and self._pair(pair).points > 0]
        if self._pair(first_two).is_possible:
            # Two further columns of numbers are two measures of an edge, sooner than its ends.
            rivals = [
                pair
                for pair in rivals
                if {*pair} & {*first_two} or not self._pair(pair).are_numbers or self._are_named(*pair)
            ]
        return sorted(rivals, key=lambda pair: -self._pair(pair).points)

    def _as_good(self, first_two: Pair, pairs: Sequence[Pair]) -> Pair | None:
        """A pair of text with no fault, which has one of the first two columns."""
        near = (pair for pair in pairs if len({*pair} & {*first_two}) == 1)
        sound = (pair for pair in near if self._pair(pair).is_possible and not self._pair(pair).faults)
        return next((pair for pair in sound if not self._pair(pair).are_numbers), None)

    def _around_an_arrow(self) -> Pair | None:
        table = self.table
        if table.names or len(self.free) < 3 or not table.sample:
            return None
        arrows = [at for at in self.free[1:-1] if all(cell in ARROWS for cell in table.cells(at))]
        if not arrows:
            return None
        ways = {ARROWS[cell] for cell in table.cells(arrows[0])}
        if len(arrows) > 1 or len(ways) > 1:
            raise InputError(
                f"{table.label} has several arrows on a line, or arrows that point both ways. "
                "Write each edge on a line of its own, as a -> b."
            )
        way = ways.pop()
        return arrows[0] - way, arrows[0] + way

    def _are_named(self, *columns: int) -> bool:
        return len(columns) == 2 and are_a_pair(*map(self._name, columns))

    def _name(self, column: int) -> str:
        """Empty if it only numbers the column."""
        name = self.table.name_of(column)
        return "" if headers.NUMBERED.fullmatch(name) or name.isdigit() else name

    def _direction(self, pair: Pair) -> int:
        return direction(*map(self._name, pair))

    def _oriented(self, pair: Pair) -> Pair:
        return (pair[1], pair[0]) if self._direction(pair) < 0 else pair

    def _directed(self, pair: Pair) -> Pair:
        table, (src, dst) = self.table, self._oriented(pair)
        edges = f"{table.label}: edges run from column {table.column_label(src)} to column {table.column_label(dst)}"
        names = self._name(src), self._name(dst)
        if src != pair[0]:
            table.request.journal.notice(f"{edges}, as their names say. --reverse turns them round.")
        elif not direction(*names) and (end_of(names[0]) == 1 or end_of(names[1]) == 0):
            table.request.journal.notice(f"{edges}, though a name suggests the other way. --reverse turns them round.")
        return src, dst

    def _against(self, pair: Pair) -> str:
        label = {id(self._column(each)): self.table.column_label(each) for each in pair}
        faults = [f"column {label[id(column)]} {fault}" for column, fault, _ in self._pair(pair).faults]
        if not faults and not self._pair(pair).overlap:
            faults = [f"columns {' and '.join(label.values())} share few values or none"]
        return ", and ".join(faults or [f"columns {' and '.join(label.values())} are not the only pair that fits"])

    def _advice(self, likeliest: Pair | None) -> str:
        if likeliest is None:
            return "Name them with --src and --dst."
        src, dst = self._oriented(likeliest)
        return f"The likeliest are --src {src + 1} --dst {dst + 1}."

    def _warn(self, pair: Pair, likeliest: Pair | None) -> None:
        advice = self._advice(likeliest) if len(self.free) > 2 else "Check that this is a table of edges."
        self.table.request.journal.warn(
            f"{self.table.label}: these ends look wrong: {self._against(pair)}. {advice} "
            f"If they are right, --src {pair[0] + 1} --dst {pair[1] + 1} says so."
        )

    def _unsettled(self, doubted: Pair | None, likeliest: Pair | None) -> InputError:
        listed = [
            f"{self.table.column_label(at)}: {', '.join(map(shown, list(self._column(at).values)[:3])) or 'empty'}"
            for at in self.free[:30]
        ]
        cause = f": {self._against(doubted)}" if doubted else ""
        split = " If one cell holds both, as 'a (pp) b' does, split it into two columns." * (likeliest is None)
        return InputError(
            f"{self.table.label} does not show which two columns are the ends of its edges{cause}. "
            f"{self._advice(likeliest)}{split} Its columns start with {'; '.join(listed)}."
        )
