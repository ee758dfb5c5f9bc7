"""Tidies a schedule with the money that it leaves: joins projects that touch, closes short gaps, and lengthens."""

from collections.abc import Iterator

from spatialpipes.numerics import Floats
from spatialpipes.renewal.projects.grouping import Group, Grouper, open_ends

_LEAST_TO_LENGTHEN = 0.25  # of the project's own benefit for its cost
_WITHIN_A_JUNCTION_M = 1  # both ends of so short a piece are at one junction


class Years:
    """The projects of each year, and the money that each year has left."""

    def __init__(self, grouper: Grouper, budgets: Floats) -> None:
        self._unit_costs, self._site_cost = grouper.units.cost, grouper.rules.site_cost
        self.unspent = budgets.copy()
        self.projects: list[list[Group]] = [[] for _ in budgets]

    def cost(self, project: Group) -> Floats:
        """Return a project's whole cost in each year."""
        return self._unit_costs[list(project.units)].sum(axis=0) + self._site_cost

    def add(self, project: Group, year: int) -> None:
        self.projects[year].append(project)
        self.unspent[year] -= self.cost(project)[year]


def finished(grouper: Grouper, years: Years) -> list[list[Group]]:
    """Return each year's projects."""
    merge_touching(grouper, years)
    for year, projects in reversed(list(enumerate(years.projects))):
        for number in sorted(range(len(projects)), key=lambda each: grouper.ratio_of(projects[each])):
            for piece in _short_pieces(grouper, projects[number]):
                _lengthen(grouper, years, year, number, piece)
    for year, projects in enumerate(years.projects):
        while any(_lengthen(grouper, years, year, number, path) for number, path in _extensions(grouper, projects)):
            pass
        _merge(grouper, years, year)
    return years.projects


def merge_touching(grouper: Grouper, years: Years) -> None:
    for year in range(len(years.projects)):
        _merge(grouper, years, year)


def _merge(grouper: Grouper, years: Years, year: int) -> None:
    """Make one project of those that touch, as far as the greatest length allows. Each saves a site."""
    merged: dict[int, Group] = {}
    project_of: dict[int, int] = {}
    for number, project in enumerate(years.projects[year]):
        touching = {project_of.get(each.unit, -1) for unit in project.units for each in grouper.units.neighbours(unit)}
        for other in sorted(touching - {-1}):
            if project.length_m + merged[other].length_m <= grouper.rules.max_m:
                project = project.joined(merged.pop(other))
                years.unspent[year] += grouper.rules.site_cost
        merged[number] = project
        project_of |= dict.fromkeys(project.units, number)
    years.projects[year][:] = merged.values()


def _lengthen(grouper: Grouper, years: Years, year: int, number: int, path: Group) -> bool:
    """Add a path to a project if it fits, and return whether it did."""
    project, units = years.projects[year][number], list(path.units)
    cost = grouper.units.cost[units, year].sum()
    fits = cost <= years.unspent[year] and project.length_m + path.length_m <= grouper.rules.max_m
    if fits := bool(fits and grouper.free[units].all()):
        years.projects[year][number], grouper.free[units] = project.joined(path), False
        years.unspent[year] -= cost
    return fits


def _extensions(grouper: Grouper, projects: list[Group]) -> Iterator[tuple[int, Group]]:
    """Yield the neighbours that are fit to add, best first, with their projects' numbers. None may pass a valve."""
    found = {
        (-grouper.ratio[each.unit], each.unit, number)
        for number, project in enumerate(projects)
        for unit in project.units
        for each in grouper.units.neighbours(unit)
        if grouper.free[each.unit] and grouper.ratio[each.unit] > _LEAST_TO_LENGTHEN * grouper.ratio_of(project) > 0
    }
    for _, unit, number in sorted(found):
        members = projects[number].units
        if open_ends(grouper.units, (*members, unit)) <= open_ends(grouper.units, members):
            yield number, grouper.single(unit)


def _short_pieces(grouper: Grouper, project: Group) -> Iterator[Group]:
    """Yield the short free paths that run from a project to any chosen unit. A dead end is not one."""
    units = grouper.units
    # Each entry is a path, the unit that it has come from, and the junction at which it entered its last unit.
    paths = [
        (grouper.single(each.unit), unit, each.junction)
        for unit in project.units
        for each in units.neighbours(unit)
        if grouper.free[each.unit]
    ]
    visited = {path.units[0] for path, *_ in paths}
    while paths:
        path, before, entered = paths.pop(0)
        if path.length_m > grouper.rules.short_piece_m:
            continue
        onward = [each for each in units.neighbours(path.units[-1]) if each.unit != before]
        onward = [each for each in onward if each.junction != entered or path.length_m < _WITHIN_A_JUNCTION_M]
        if any(not grouper.free[each.unit] and not units.forced_out[each.unit] for each in onward):
            yield path
            continue
        for each in onward:
            if grouper.free[each.unit] and each.unit not in visited:
                visited.add(each.unit)
                paths.append((path.joined(grouper.single(each.unit)), path.units[-1], each.junction))
