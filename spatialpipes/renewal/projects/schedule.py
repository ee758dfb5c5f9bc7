"""Puts projects into the years of a plan, within each year's budget."""

from typing import NamedTuple

import numpy as np

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.numerics import Floats
from spatialpipes.renewal.projects.candidates import Sizes, form_candidates
from spatialpipes.renewal.projects.finishing import Years, finished, merge_touching
from spatialpipes.renewal.projects.grouping import Group, Grouper
from spatialpipes.renewal.projects.integer_programme import Choices, best_choices

Chosen = list[tuple[Group, int]]  # projects with their years

_ROUNDS = 5
_SLACK = 1e-6  # of money, for rounding
_TOLERATED_UNSPENT = 0.02  # as a share of a year's budget


class Schedule(NamedTuple):
    """Each year's projects, and the share by which a schedule of the same candidates could be better at most."""

    by_year: list[list[Group]]
    gap: float


def schedule(grouper: Grouper, budgets: Floats) -> Schedule:
    """Return the schedule with the most benefit between the days of building and the end of the plan."""
    years = _with_forced(grouper, budgets)
    money, unforced = years.unspent, grouper.free.copy()
    chosen: Chosen = []
    left, value, highest_bound = money, 0.0, 0.0
    for number in track(range(_ROUNDS), "Choosing projects"):
        is_short = left > (_TOLERATED_UNSPENT * budgets if number else 0)
        if not is_short.any():
            break
        # A later round forms smaller projects for the money that is left, and lets all change their years.
        found, bound = _best(years, chosen, form_candidates(grouper, left[is_short].sum(), left.max()), money)
        highest_bound, tried = max(highest_bound, bound), Years(grouper, money)
        for project, year in found:
            tried.add(project, year)
        merge_touching(grouper, tried)
        chosen, left = (
            [(each, year) for year, projects in enumerate(tried.projects) for each in projects],
            tried.unspent,
        )
        grouper.free = unforced.copy()
        grouper.free[[unit for project, _ in chosen for unit in project.units]] = False
        value, before = _value(tried.projects), value
        if value <= before * (1 + 1e-9):
            break
    forced_value = _value(years.projects)
    for project, year in chosen:
        years.add(project, year)
    by_year = finished(grouper, years)
    return Schedule(by_year, max(float((forced_value + highest_bound) / _value(by_year) - 1), 0) if value else 0.0)


def _value(by_year: list[list[Group]]) -> float:
    return float(years_of_benefit(len(by_year)) @ [sum(each.benefit for each in projects) for projects in by_year])


def years_of_benefit(years: int) -> Floats:
    """Return the time from the middle of each year to the end of the plan."""
    return np.linspace(years - 0.5, 0.5, years)


def _best(years: Years, chosen: Chosen, fresh: list[Sizes], money: Floats) -> tuple[Chosen, float]:
    """Return the projects to build with their years, and the bound on their value."""
    candidates = [[project] for project, _ in chosen] + fresh
    if not candidates:
        return [], 0.0
    projects = [project for sizes in candidates for project in sizes]
    group = np.repeat(np.arange(len(candidates)), [len(sizes) for sizes in candidates])
    cost = np.array([years.cost(project) for project in projects])
    project, year = np.nonzero(cost <= money + _SLACK)
    if not len(project):
        return [], 0.0
    value = np.array([each.benefit for each in projects])[project] * years_of_benefit(len(money))[year]
    known = np.r_[[when for _, when in chosen], np.full(len(projects) - len(chosen), -1)][project] == year
    taken, bound = best_choices(Choices(group[project], year, cost[project, year], value), money, known)
    return [(projects[number], int(when)) for number, when in zip(project[taken], year[taken], strict=True)], bound


def _with_forced(grouper: Grouper, budgets: Floats) -> Years:
    """Put the forced units into the earliest years that they fit, in projects that can be built if the money allows."""
    forced, free = np.flatnonzero(grouper.units.forced_in).tolist(), grouper.free.copy()
    grouper.take_only_forced()
    for max_cost, padded in ((budgets.max(), True), (budgets.max(), False), (0, False)):
        grouper.free, years = free.copy(), Years(grouper, budgets)
        projects = [grouper.grow(unit, max_cost, padded=padded)[-1] for unit in forced if grouper.free[unit]]
        for project in sorted(projects, key=lambda each: -each.cost):
            cost = years.cost(project)
            if not (cost <= years.unspent).any():
                break
            years.add(project, int(np.where(cost <= years.unspent, cost, np.inf).argmin()))
        else:
            return years
    costs, site_cost = grouper.cost[forced], grouper.rules.site_cost
    sites = f", and each site {site_cost:,.0f} more" if site_cost else ""
    raise InputError(
        f"The pipes of --force-in do not fit the budgets: with the rest of their stretches they "
        f"cost {costs.sum():,.0f}, and the dearest {costs.max():,.0f}{sites}. Raise --budget or --years, "
        "or force fewer."
    )
