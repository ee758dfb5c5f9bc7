"""Growing connected pipes into projects that can be built."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.projects.connections import Connections

_LOWER_BAR = 0.75
_LOWEST_BAR = 1e-4  # of the first
# Of the money: candidates beyond it leave the schedule a choice.
_ENOUGH, _PLENTY = 1.2, 2.5
_MOST_FAILURES = 5000  # in a row; when little money is left, no project may fit it
_EXTENSION_BAR = 0.25  # of the worth of the project
_RETRIES = 4


@dataclass(frozen=True)
class Limits:
    min_m: float
    max_m: float
    short_m: float


class Stretch(NamedTuple):
    """Connected pipes: a project, or a way onward from one."""

    pipes: tuple[int, ...] = ()
    length_m: float = 0.0
    cost: float = 0.0
    benefit: float = 0.0

    @property
    def worth(self) -> float:
        return self.benefit / self.cost

    def joined(self, other: "Stretch") -> "Stretch":
        return Stretch(
            self.pipes + other.pipes,
            self.length_m + other.length_m,
            self.cost + other.cost,
            self.benefit + other.benefit,
        )


class Grouper:
    """Hands out projects, none of which shares a pipe with another until it is released.

    A pipe's worth is its benefit for each unit of money, and the bar is the worth at which the money runs out.
    """

    def __init__(
        self, length_m: Floats, cost: Floats, benefit: Floats, barred: Mask, connections: Connections, limits: Limits
    ) -> None:
        self._amounts = list(zip(length_m.tolist(), cost.tolist(), benefit.tolist(), strict=True))
        self._connections, self._limits = connections, limits
        self._cost, self._worth = cost, benefit / cost
        self._best_first = np.argsort(-self._worth, kind="stable")[: (benefit > 0).sum()]
        self._cheapest = limits.min_m * float((cost / length_m).min())
        self._barred = barred
        self._free: list[bool] = (~barred).tolist()
        self._awaited: set[int] = set()

    def release(self, project: Stretch) -> None:
        for pipe in project.pipes:
            self._free[pipe] = True

    def required(self, pipes: list[int], most_cost: float, *, padded: bool) -> list[Stretch]:
        """Projects that hold all of ``pipes``; if ``padded``, with what else makes them buildable."""
        self._awaited, projects = set(pipes), []
        for seed in pipes:
            if self._free[seed]:
                start = self._pipe(seed)
                projects.append(self._project(start, math.inf, most_cost) if padded else self._take(start))
        self._awaited = set()
        return projects

    def candidates(self, money: float, most_cost: float) -> list[Stretch]:
        """The best projects among the free pipes, for somewhat more than ``money`` in all."""
        seeds = self._best_first[(np.array(self._free) & (self._cost <= most_cost))[self._best_first]]
        if not len(seeds) or most_cost < self._cheapest:
            return []
        bar = first_bar = self._worth[seeds[min(np.searchsorted(np.cumsum(self._cost[seeds]), money), len(seeds) - 1)]]
        reached = np.full(len(self._free), np.inf)  # the worth of each seed's last try
        projects, total = [], 0.0
        while total < _ENOUGH * money and bar > 0:
            bar = bar * (1 - 1e-9) if bar > _LOWEST_BAR * first_bar else 0
            failures = 0
            for seed in seeds[(self._worth[seeds] >= bar) & (reached[seeds] >= _LOWER_BAR * bar)].tolist():
                if not self._free[seed]:
                    continue
                project = self._project(self._pipe(seed), bar, most_cost)
                too_short = project.length_m < self._limits.min_m
                if too_short or project.worth < bar:
                    self.release(project)
                    reached[seed], failures = -1 if too_short else project.worth, failures + too_short
                else:
                    projects.append(project)
                    total, failures = total + project.cost, 0
                if total >= _PLENTY * money or (failures > _MOST_FAILURES and most_cost == money):
                    return projects
            bar *= _LOWER_BAR
        return projects

    def extended(self, projects: list[Stretch], money: float) -> list[Stretch]:
        """The projects, lengthened with money that is too little for another one."""
        longer = []
        for project in projects:
            longer.append(self._project(project, _EXTENSION_BAR * project.worth or math.inf, project.cost + money))
            money -= longer[-1].cost - project.cost
        return longer

    def merged(self, projects: list[Stretch]) -> list[Stretch]:
        """One year's projects, with those that touch made one as far as the greatest length allows."""
        whole: dict[int, Stretch] = {}
        number_of: dict[int, int] = {}
        for number, project in enumerate(projects):
            near = {number_of.get(other, -1) for pipe in project.pipes for other in self._connections.touching(pipe)}
            for other in sorted(near - {-1}):
                if self._fits(project, whole[other], self._limits.max_m, math.inf):
                    project = project.joined(whole.pop(other))
            whole[number] = project
            number_of |= dict.fromkeys(project.pipes, number)
        return list(whole.values())

    def _pipe(self, pipe: int) -> Stretch:
        return Stretch((pipe,), *self._amounts[pipe])

    def _take(self, stretch: Stretch) -> Stretch:
        for pipe in stretch.pipes:
            self._free[pipe] = False
        return stretch

    def _is_free(self, stretch: Stretch) -> bool:
        return all(self._free[pipe] for pipe in stretch.pipes)

    def _project(self, start: Stretch, bar: float, most_cost: float) -> Stretch:
        """Grown again, shorter, while the short pieces that go with it do not fit."""
        aim_m = self._limits.max_m
        for retries_left in range(_RETRIES, -1, -1):
            project = grown = self._grow(start, bar, aim_m, most_cost)
            left_out_m = 0.0
            for link in self._links(grown):
                if self._fits(project, link, self._limits.max_m, most_cost):
                    project = project.joined(self._take(link))
                else:
                    left_out_m += link.length_m
            aim_m = grown.length_m - left_out_m
            if not left_out_m or not retries_left or grown == start or aim_m < self._limits.min_m:
                break
            self.release(project)
        return project

    @staticmethod
    def _fits(project: Stretch, more: Stretch, most_m: float, most_cost: float) -> bool:
        return project.length_m + more.length_m <= most_m and project.cost + more.cost <= most_cost

    def _grow(self, start: Stretch, bar: float, most_m: float, most_cost: float) -> Stretch:
        """Take the best way onward while one clears the bar, and the least wasteful while the project is too short."""
        project, step = Stretch(), start
        ways: list[tuple[float, Stretch]] = []
        poor: list[Stretch] = []
        seen: set[int] = set()

        def look_past(pipe: int, way: Stretch) -> None:
            for onward in self._connections.touching(pipe):
                if self._free[onward] and not (way.pipes and onward in seen):
                    seen.add(onward)
                    longer = way.joined(self._pipe(onward))
                    heappush(ways, (-math.inf if onward in self._awaited else -longer.worth, longer))

        def is_open(way: Stretch) -> bool:
            return self._fits(project, way, most_m, most_cost) and self._is_free(way)

        while step.pipes:
            project = project.joined(self._take(step))
            for pipe in step.pipes:
                look_past(pipe, Stretch())
            step, lacking_m = Stretch(), self._limits.min_m - project.length_m
            while ways and not step.pipes:
                priority, way = heappop(ways)
                if not is_open(way):
                    continue
                if -priority >= bar:
                    step = way
                else:
                    poor.append(way)
                    if way.length_m <= max(self._limits.short_m, lacking_m):
                        look_past(way.pipes[-1], way)
            if not step.pipes and lacking_m > 0 and (poor := list(filter(is_open, poor))):
                # One way that is long enough keeps to the street; several short ones would collect every stub.
                price = bar if bar < math.inf else 2 * max(way.worth for way in poor) or 1
                step = min(poor, key=lambda way: (-min(way.length_m, lacking_m), price * way.cost - way.benefit))
        return project

    def _links(self, project: Stretch) -> Iterator[Stretch]:
        """Short free stretches that run from the project to any chosen pipe. A dead end is not one."""
        members = list(project.pipes)
        for member in members:
            for pipe in self._connections.touching(member):
                if self._free[pipe] and (link := self._link(member, pipe)):
                    yield link
                    members += () if self._is_free(link) else link.pipes

    def _link(self, member: int, first: int) -> Stretch | None:
        at_end = self._connections.at_end
        ways, seen = [(0.0, Stretch(), member, first)], {first}
        while ways:
            _, way, previous, pipe = heappop(ways)
            way = way.joined(self._pipe(pipe))
            if way.length_m > self._limits.short_m:
                continue
            for end in (2 * pipe, 2 * pipe + 1):
                for onward in at_end(end ^ 1) if previous in at_end(end) else ():
                    if not self._free[onward] and not self._barred[onward] and onward != member:
                        return way
                    if self._free[onward] and onward not in seen:
                        seen.add(onward)
                        heappush(ways, (way.length_m, way, pipe, onward))
        return None
