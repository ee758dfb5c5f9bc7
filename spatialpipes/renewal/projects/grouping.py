"""Grows connected stretches into projects that can be built.

All goes by a price: the benefit that one more unit of money buys at the margin of the plan. A stretch that gives more
for its cost is worth having. One that gives less is a loss, and goes in only where that loss is below the cost of a
second site.
"""

import math
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.projects.units import Units
from spatialpipes.topology import components

_ANY_YEAR = -1
_LEAST_TO_REACH_A_VALVE = 0.5  # of the price


@dataclass(frozen=True)
class Rules:
    """The limits of a project's length, the longest piece that goes with its neighbours, and the cost of a site."""

    min_m: float
    max_m: float
    short_piece_m: float
    site_cost: float


class Group(NamedTuple):
    """Connected units with their totals: a project, or a path that leads on from one. The cost is without a site."""

    units: tuple[int, ...] = ()
    length_m: float = 0.0
    cost: float = 0.0  # in the cheapest year of each
    benefit: float = 0.0
    sound_m: float = 0.0
    sound_cost: float = 0.0
    years: int = _ANY_YEAR  # a bit for each year in which all may be built

    def joined(self, other: "Group") -> "Group":
        return Group(
            self.units + other.units,
            self.length_m + other.length_m,
            self.cost + other.cost,
            self.benefit + other.benefit,
            self.sound_m + other.sound_m,
            self.sound_cost + other.sound_cost,
            self.years & other.years,
        )

    def loss(self, price: float) -> float:
        """Return how much more its money would buy elsewhere."""
        return price * self.cost - self.benefit


class Grouper:
    """Forms projects from the units that are ``free``, and takes their units out of those."""

    def __init__(self, units: Units, rules: Rules) -> None:
        self.units, self.rules = units, rules
        self.cost: Floats = units.cost.min(axis=1)
        self.ratio: Floats = np.where(units.is_sound, 0, units.benefit / self.cost)
        self.free: Mask = ~units.forced_out
        self._singles: dict[int, Group] = {}
        self._price, self._is_worthy, self._prize = math.inf, self.free.copy(), np.zeros(len(self.cost))

    def single(self, unit: int) -> Group:
        if unit not in self._singles:
            units, is_sound = self.units, bool(self.units.is_sound[unit])
            length_m, cost = float(units.length_m[unit]), float(self.cost[unit])
            years = sum(1 << year for year, each in enumerate(units.cost[unit].tolist()) if each < math.inf)
            benefit = float(units.benefit[unit])
            self._singles[unit] = Group((unit,), length_m, cost, benefit, length_m * is_sound, cost * is_sound, years)
        return self._singles[unit]

    def set_price(self, price: float) -> None:
        """Settle which free units are worth their cost, and what each connected set of them is worth."""
        units, self._price = self.units, price
        self._is_worthy = self.free & (self.ratio >= price) & ~units.is_sound
        pairs = np.column_stack([np.arange(len(self.cost)).repeat(np.diff(units.first_link)), units.links[:, 0]])
        cluster = components(pairs[self._is_worthy[pairs].all(axis=1)], len(self.cost))
        gain = units.benefit - price * np.where(self._is_worthy, self.cost, 0)
        self._prize = np.bincount(cluster, gain)[cluster]

    def take_only_forced(self) -> None:
        """Let projects grow only along the forced units, and along others only to reach the least length."""
        self._price, self._is_worthy = 2 * float(self.ratio.max()) or 1.0, self.units.forced_in
        self._prize = np.where(self.units.forced_in, np.inf, 0)

    def grow(self, seed: int, max_cost: float, *, padded: bool = True) -> list[Group]:
        """Grow a project from a unit, and return it at each step. ``max_cost`` is with the site."""
        search = _Search(self, self._price, self._is_worthy, self._prize, max_cost - self.rules.site_cost)
        steps, addition = [], self.single(seed)
        while addition.units:
            steps.append(search.add(addition))
            addition = search.next_worthy()
            if not addition.units and padded:
                addition = search.padding() if steps[-1].length_m < self.rules.min_m else search.up_to_a_valve()
        return steps

    def release(self, group: Group) -> None:
        self.free[list(group.units)] = True

    def ratio_of(self, project: Group) -> float:
        """Return a project's benefit for its whole cost."""
        return project.benefit / (project.cost + self.rules.site_cost)


class _Search:
    """One growing project, and the paths that lead on from it."""

    def __init__(self, grouper: Grouper, price: float, is_worthy: Mask, prize: Floats, max_cost: float) -> None:
        self._grouper, self._rules = grouper, grouper.rules
        self._price, self._is_worthy, self._prize, self._max_cost = price, is_worthy, prize, max_cost
        self._project = Group()
        self._paths: list[tuple[int, float, Group]] = []  # a heap: worthy neighbours, best first, and then by loss
        self._unworthy: list[Group] = []
        self._visited: set[int] = set()

    def add(self, path: Group) -> Group:
        self._project = self._project.joined(path)
        self._grouper.free[list(path.units)] = False
        for unit in path.units:
            self._push_beyond(unit, Group())
        return self._project

    def next_worthy(self) -> Group:
        """Return the best worthy neighbour, or else the cheapest bridge to a worthy unit, or else nothing."""
        while self._paths:
            *_, path = heappop(self._paths)
            if not self._fits(path):
                continue
            if self._is_worthy[path.units[-1]]:
                return path
            self._unworthy.append(path)
            if self._may_bridge(path, math.inf) or (
                self._project.length_m + path.length_m < self._rules.min_m and path.sound_m <= self._rules.short_piece_m
            ):
                self._push_beyond(path.units[-1], path)
        return Group()

    def padding(self) -> Group:
        """Return the path that makes up most of the missing length, and of several the one with the least loss.

        One path that is long enough keeps to the street, where several short ones would collect every stub.
        """
        missing_m = self._rules.min_m - self._project.length_m
        paths = [
            path
            for path in self._unworthy
            if self._fits(path) and path.sound_m <= self._rules.short_piece_m and self._grouper.ratio[path.units[-1]]
        ]
        return min(paths, key=lambda path: (-min(path.length_m, missing_m), path.loss(self._price)), default=Group())

    def up_to_a_valve(self) -> Group:
        """Return a path that is nearly worth its cost, and leaves the project with fewer ends that have no valve."""
        near = [path for path in self._unworthy if path.benefit >= _LEAST_TO_REACH_A_VALVE * self._price * path.cost]
        paths = [path for path in near if not path.sound_m and self._fits(path)]
        before = (
            open_ends(self._grouper.units, self._project.units) if paths and self._grouper.units.knows_valves else 0
        )
        if before:
            paths = [
                each for each in paths if open_ends(self._grouper.units, self._project.units + each.units) < before
            ]
        return min(paths if before else [], key=lambda path: path.loss(self._price), default=Group())

    def _push_beyond(self, last: int, path: Group) -> None:
        grouper = self._grouper
        for unit, *_ in grouper.units.neighbours(last):
            if not grouper.free[unit] or (path.units and unit in self._visited):
                continue
            if self._is_worthy[unit] and path.units and not self._may_bridge(path, self._prize[unit]):
                continue
            self._visited.add(unit)
            longer = path.joined(grouper.single(unit))
            if not self._is_worthy[unit]:
                heappush(self._paths, (1, longer.loss(self._price), longer))
            elif path.units:
                heappush(self._paths, (1, path.loss(self._price), longer))
            else:
                heappush(self._paths, (0, -grouper.ratio[unit], longer))

    def _may_bridge(self, path: Group, prize: float) -> bool:
        """Return whether a path costs less than a second site would, and than what lies beyond it is worth."""
        site_cost = self._rules.site_cost
        is_cheaper = path.sound_cost < site_cost and path.loss(self._price) <= min(self._price * site_cost, prize)
        return is_cheaper or path.length_m <= self._rules.short_piece_m

    def _fits(self, path: Group) -> bool:
        project = self._project
        return (
            project.length_m + path.length_m <= self._rules.max_m
            and project.cost + path.cost <= self._max_cost
            and bool(project.years & path.years)
            and all(self._grouper.free[unit] for unit in path.units)
        )


def open_ends(units: Units, members: tuple[int, ...]) -> int:
    """Count the junctions at which a project meets other main with no valve between them."""
    inside = set(members)
    neighbours = (each for unit in members for each in units.neighbours(unit))
    return len({each.junction for each in neighbours if each.unit not in inside and not each.at_valve})
