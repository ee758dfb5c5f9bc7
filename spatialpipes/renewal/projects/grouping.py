"""Growing connected pipes into projects that can be built, greedily by benefit-cost ratio."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from spatialpipes.numerics import Floats, Mask
from spatialpipes.topology import Connections

_THRESHOLD_DECAY = 0.75  # Each pass over the seeds lowers the threshold by this factor.
_LOWEST_THRESHOLD = 1e-4  # Below this share of the first threshold, one last pass has none.
# The candidates' total cost, in multiples of the money. The surplus leaves the schedule a choice.
_MIN_SUPPLY, _MAX_SUPPLY = 1.2, 2.5
_MAX_FAILURES = 5000  # in a row; when little money is left, no project may fit it
_EXTENSION_THRESHOLD = 0.25  # as a share of the project's own ratio
_RETRIES = 4


@dataclass(frozen=True)
class LengthLimits:
    """The least and greatest length of a project, and the longest piece between chosen pipes that goes with them."""

    min_m: float
    max_m: float
    short_piece_m: float


class PipeGroup(NamedTuple):
    """Connected pipes with their totals: a project, or a path that leads on from one."""

    pipes: tuple[int, ...] = ()
    length_m: float = 0.0
    cost: float = 0.0
    benefit: float = 0.0

    @property
    def ratio(self) -> float:
        """Return the benefit-cost ratio."""
        return self.benefit / self.cost

    def joined(self, other: "PipeGroup") -> "PipeGroup":
        return PipeGroup(
            self.pipes + other.pipes,
            self.length_m + other.length_m,
            self.cost + other.cost,
            self.benefit + other.benefit,
        )


class Grouper:
    """Forms projects from the free pipes. A pipe belongs to one project, and is free again once that is released.

    A project grows from a seed pipe along neighbours whose benefit-cost ratio reaches a threshold. The first threshold
    is the ratio at which the money would run out if single pipes were bought, best first.
    """

    def __init__(
        self,
        length_m: Floats,
        cost: Floats,
        benefit: Floats,
        forced_out: Mask,
        connections: Connections,
        limits: LengthLimits,
    ) -> None:
        self._amounts = list(zip(length_m.tolist(), cost.tolist(), benefit.tolist(), strict=True))
        self._connections, self._limits = connections, limits
        self._cost, self._ratio = cost, benefit / cost
        self._best_first = np.argsort(-self._ratio, kind="stable")[: (benefit > 0).sum()]
        self._min_project_cost = limits.min_m * float((cost / length_m).min())
        self._forced_out = forced_out
        self._free: list[bool] = (~forced_out).tolist()
        self._forced_in: set[int] = set()  # It is filled only while the forced projects are formed.

    def release(self, project: PipeGroup) -> None:
        """Free the project's pipes for other projects."""
        for pipe in project.pipes:
            self._free[pipe] = True

    def forced_projects(self, pipes: list[int], max_cost: float, *, padded: bool) -> list[PipeGroup]:
        """Return projects that hold all of ``pipes``: one for each, or if ``padded``, grown to a buildable length."""
        self._forced_in = set(pipes)
        projects = []
        for seed in pipes:
            if self._free[seed]:
                start = self._single(seed)
                projects.append(self._project(start, math.inf, max_cost) if padded else self._take(start))
        self._forced_in = set()
        return projects

    def candidates(self, money: float, max_cost: float) -> list[PipeGroup]:
        """Return the best projects among the free pipes, which cost somewhat more than ``money`` in all."""
        is_eligible = np.array(self._free) & (self._cost <= max_cost)
        seeds = self._best_first[is_eligible[self._best_first]]
        if not len(seeds) or max_cost < self._min_project_cost:
            return []
        marginal = min(np.searchsorted(np.cumsum(self._cost[seeds]), money), len(seeds) - 1)
        threshold = first_threshold = self._ratio[seeds[marginal]]
        # The ratio of each seed's last rejected project. The seed is tried again when the threshold comes near it.
        last_ratio = np.full(len(self._free), np.inf)
        projects, total_cost = [], 0.0
        while total_cost < _MIN_SUPPLY * money and threshold > 0:
            threshold = threshold * (1 - 1e-9) if threshold > _LOWEST_THRESHOLD * first_threshold else 0
            is_promising = (self._ratio[seeds] >= threshold) & (last_ratio[seeds] >= _THRESHOLD_DECAY * threshold)
            failures = 0
            for seed in seeds[is_promising].tolist():
                if not self._free[seed]:
                    continue
                project = self._project(self._single(seed), threshold, max_cost)
                if project.length_m < self._limits.min_m:
                    self.release(project)
                    last_ratio[seed] = -1  # It is never tried again.
                    failures += 1
                elif project.ratio < threshold:
                    self.release(project)
                    last_ratio[seed] = project.ratio
                else:
                    projects.append(project)
                    total_cost += project.cost
                    failures = 0
                if total_cost >= _MAX_SUPPLY * money or (failures > _MAX_FAILURES and max_cost == money):
                    return projects
            threshold *= _THRESHOLD_DECAY
        return projects

    def extended(self, projects: list[PipeGroup], money: float) -> list[PipeGroup]:
        """Return the projects, lengthened with ``money`` that is too little for another one."""
        longer = []
        for project in projects:
            threshold = _EXTENSION_THRESHOLD * project.ratio or math.inf
            longer.append(self._project(project, threshold, project.cost + money))
            money -= longer[-1].cost - project.cost
        return longer

    def merged(self, projects: list[PipeGroup]) -> list[PipeGroup]:
        """Return one year's projects, with those that touch made into one as far as the greatest length allows."""
        merged: dict[int, PipeGroup] = {}
        project_of: dict[int, int] = {}
        touching = self._connections.touching
        for number, project in enumerate(projects):
            neighbours = {project_of.get(other, -1) for pipe in project.pipes for other in touching(pipe)}
            for other in sorted(neighbours - {-1}):
                if _fits(project, merged[other], self._limits.max_m, math.inf):
                    project = project.joined(merged.pop(other))
            merged[number] = project
            project_of |= dict.fromkeys(project.pipes, number)
        return list(merged.values())

    def _single(self, pipe: int) -> PipeGroup:
        return PipeGroup((pipe,), *self._amounts[pipe])

    def _take(self, group: PipeGroup) -> PipeGroup:
        for pipe in group.pipes:
            self._free[pipe] = False
        return group

    def _is_free(self, group: PipeGroup) -> bool:
        return all(self._free[pipe] for pipe in group.pipes)

    def _project(self, start: PipeGroup, threshold: float, max_cost: float) -> PipeGroup:
        """Grow a project and add its short pieces. While some of those do not fit, grow it again, shorter."""
        target_m = self._limits.max_m
        for retries_left in range(_RETRIES, -1, -1):
            project = grown = self._grow(start, threshold, target_m, max_cost)
            left_out_m = 0.0
            for piece in self._short_pieces(grown):
                if _fits(project, piece, self._limits.max_m, max_cost):
                    project = project.joined(self._take(piece))
                else:
                    left_out_m += piece.length_m
            target_m = grown.length_m - left_out_m
            if not left_out_m or not retries_left or grown == start or target_m < self._limits.min_m:
                break
            self.release(project)
        return project

    def _grow(self, start: PipeGroup, threshold: float, max_m: float, max_cost: float) -> PipeGroup:
        """Add the best adjoining path while one reaches the threshold, then the least wasteful while too short."""
        project, addition = PipeGroup(), start
        frontier: list[tuple[float, PipeGroup]] = []  # a heap of paths, with the highest ratio first
        below_threshold: list[PipeGroup] = []
        visited: set[int] = set()

        def push_paths_beyond(pipe: int, path: PipeGroup) -> None:
            for neighbour in self._connections.touching(pipe):
                if self._free[neighbour] and not (path.pipes and neighbour in visited):
                    visited.add(neighbour)
                    longer = path.joined(self._single(neighbour))
                    heappush(frontier, (-math.inf if neighbour in self._forced_in else -longer.ratio, longer))

        def can_add(path: PipeGroup) -> bool:
            return _fits(project, path, max_m, max_cost) and self._is_free(path)

        while addition.pipes:
            project = project.joined(self._take(addition))
            for pipe in addition.pipes:
                push_paths_beyond(pipe, PipeGroup())
            addition = PipeGroup()
            shortfall_m = self._limits.min_m - project.length_m
            while frontier and not addition.pipes:
                negative_ratio, path = heappop(frontier)
                if not can_add(path):
                    continue
                if -negative_ratio >= threshold:
                    addition = path
                else:
                    below_threshold.append(path)
                    if path.length_m <= max(self._limits.short_piece_m, shortfall_m):
                        push_paths_beyond(path.pipes[-1], path)
            if not addition.pipes and shortfall_m > 0:
                below_threshold = list(filter(can_add, below_threshold))
                if below_threshold:
                    addition = _least_wasteful(below_threshold, shortfall_m, threshold)
        return project

    def _short_pieces(self, project: PipeGroup) -> Iterator[PipeGroup]:
        """Yield the short free paths that run from the project to any chosen pipe. A dead end is not one."""
        members = list(project.pipes)
        for member in members:
            for pipe in self._connections.touching(member):
                if self._free[pipe] and (piece := self._short_piece(member, pipe)):
                    yield piece
                    # If the caller took the piece, further ones may branch off it.
                    if not self._is_free(piece):
                        members += piece.pipes

    def _short_piece(self, member: int, first: int) -> PipeGroup | None:
        """Return a short free path from ``member`` through ``first`` to another chosen pipe, by Dijkstra's search."""
        at_end = self._connections.at_end
        frontier, visited = [(0.0, PipeGroup(), member, first)], {first}
        while frontier:
            _, path, previous, pipe = heappop(frontier)
            path = path.joined(self._single(pipe))
            if path.length_m > self._limits.short_piece_m:
                continue
            for near_end, far_end in ((2 * pipe, 2 * pipe + 1), (2 * pipe + 1, 2 * pipe)):
                if previous not in at_end(near_end):
                    continue
                for neighbour in at_end(far_end):
                    if not self._free[neighbour] and not self._forced_out[neighbour] and neighbour != member:
                        return path
                    if self._free[neighbour] and neighbour not in visited:
                        visited.add(neighbour)
                        heappush(frontier, (path.length_m, path, pipe, neighbour))
        return None


def _fits(project: PipeGroup, addition: PipeGroup, max_m: float, max_cost: float) -> bool:
    return project.length_m + addition.length_m <= max_m and project.cost + addition.cost <= max_cost


def _least_wasteful(paths: list[PipeGroup], shortfall_m: float, threshold: float) -> PipeGroup:
    """Return the path that makes up most of the shortfall, and of several the one that gives up the least benefit.

    One path that is long enough keeps to the street, where several short ones would collect every stub.
    """
    # The benefit that a unit of money would buy elsewhere. Forced projects have no finite threshold to take it from.
    shadow_price = threshold if threshold < math.inf else 2 * max(path.ratio for path in paths) or 1
    return min(paths, key=lambda path: (-min(path.length_m, shortfall_m), shadow_price * path.cost - path.benefit))
