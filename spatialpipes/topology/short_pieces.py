"""Joins blocks that are too short to renew alone to the neighbour that they continue."""

from heapq import heapify, heappop, heappush

import numpy as np

from spatialpipes.numerics import Floats, Ints
from spatialpipes.topology.contacts import Contacts, off_line
from spatialpipes.topology.likeness import NO_STREET, Kinds

SHORTEST_STRETCH_M = 20  # anything shorter joins any pipe that it touches
LONGEST_STRETCH_M = 300  # only one long pipe, or the short pieces that join it, make a stretch longer
_SHORT_BLOCK_M = 60  # anything shorter joins like pipe that it continues
_STRAIGHT_DEGREES = 45


def join_short_blocks(block: Ints, contacts: Contacts, kinds: Kinds, length_m: Floats) -> Ints:
    """Return a label for each pipe's stretch. The shortest block joins first."""
    blocks = _Blocks(block, contacts, kinds, length_m)
    waiting = [(length, each) for each, length in enumerate(blocks.length_m) if length < _SHORT_BLOCK_M]
    heapify(waiting)
    while waiting:
        length, short = heappop(waiting)
        if blocks.joined_to[short] != short or blocks.length_m[short] != length:
            continue  # it has joined or grown since it was queued
        if (neighbour := blocks.best_neighbour(short)) is not None:
            joined = blocks.join(short, neighbour)
            if blocks.length_m[joined] < _SHORT_BLOCK_M:
                heappush(waiting, (blocks.length_m[joined], joined))
    return np.array([blocks.current(each) for each in range(len(blocks.length_m))])[block]


class _Blocks:
    """The blocks as they grow, in a union-find structure. A joined block is of the kind of its longer part."""

    def __init__(self, block: Ints, contacts: Contacts, kinds: Kinds, length_m: Floats) -> None:
        self.length_m: list[float] = np.bincount(block, length_m).round(3).tolist()
        self.joined_to = list(range(len(self.length_m)))
        longest_first = np.argsort(-length_m.round(3), kind="stable")
        main_pipe = longest_first[np.unique(block[longest_first], return_index=True)[1]]
        self._kinds = list(map(Kinds._make, zip(*(values.tolist() for values in kinds.at(main_pipe)), strict=True)))
        here, there = block[contacts.end // 2], block[contacts.other]
        turns = off_line(contacts.bend) > _STRAIGHT_DEGREES
        here, there, turns = np.r_[here, there], np.r_[there, here], np.r_[turns, turns]
        wanted = (here != there) & (np.array(self.length_m)[here] < _SHORT_BLOCK_M)
        self._neighbours: dict[int, set[tuple[int, bool]]] = {}  # of the short blocks, and whether the joint turns
        for one, other, turn in zip(here[wanted].tolist(), there[wanted].tolist(), turns[wanted].tolist(), strict=True):
            self._neighbours.setdefault(one, set()).add((other, turn))

    def current(self, block: int) -> int:
        """Return the block that this one is now part of."""
        while self.joined_to[block] != block:
            block = self.joined_to[block]
        return block

    def best_neighbour(self, short: int) -> int | None:
        """Return the block to join: one that it continues, of like pipe, in its street, and short itself."""
        kind, length_m, choices = self._kinds[short], self.length_m[short], []
        for neighbour, turns in self._neighbours.get(short, ()):
            if (other := self.current(neighbour)) == short:
                continue
            other_kind, other_m = self._kinds[other], self.length_m[other]
            unlike = not kind.are_like(other_kind)
            other_street = kind.street != other_kind.street and NO_STREET not in (kind.street, other_kind.street)
            too_long = length_m + other_m > LONGEST_STRETCH_M
            if length_m < SHORTEST_STRETCH_M or not (turns or unlike or other_street or too_long):
                choices.append((turns, unlike, kind.material != other_kind.material, other_street, other_m, other))
        return min(choices)[-1] if choices else None

    def join(self, short: int, other: int) -> int:
        """Make one block of two, and return it."""
        lesser, main = sorted((short, other), key=self.length_m.__getitem__)
        self.joined_to[lesser] = main
        self.length_m[main] = round(self.length_m[main] + self.length_m[lesser], 3)
        if self._kinds[main].street == NO_STREET and self.length_m[lesser] >= SHORTEST_STRETCH_M:
            self._kinds[main] = self._kinds[main]._replace(street=self._kinds[lesser].street)
        self._neighbours.setdefault(main, set()).update(self._neighbours.pop(lesser, ()))
        return main
