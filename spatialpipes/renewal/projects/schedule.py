"""Puts projects into the years of a plan, within each year's budget."""

from typing import NamedTuple

import numpy as np

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.numerics import Floats
from spatialpipes.renewal.projects.candidates import Sizes, form_candidates
from spatialpipes.renewal.projects.finishing import Years, finished
from spatialpipes.renewal.projects.grouping import Group, Grouper
from spatialpipes.renewal.projects.integer_programme import Choices, best_choices

_ROUNDS = 4
_TOLERATED_UNSPENT = 0.02  # as a share of a year's budget


class Schedule(NamedTuple):
    """Each year's projects, and the share by which a schedule of the same candidates could be better at most."""

    by_year: list[list[Group]]
    gap: float


def schedule(grouper: Grouper, budgets: Floats) -> Schedule:
    """Return the schedule with the most benefit between the days of building and the end of the plan."""
    years = _with_forced(grouper, budgets)
    money, unforced = years.unspent, grouper.free.copy()
    chosen: list[tuple[Group, int]] = []
    left, value, highest_bound = money, 0.0, 0.0
    for number in track(range(_ROUNDS), "Choosing projects"):
        is_short = left > (_TOLERATED_UNSPENT * budgets if number else 0)
        # A later round forms smaller projects for the money that is left, and lets all change their years.
        fresh = form_candidates(grouper, left[is_short].sum(), left.max()) if is_short.any() else []
        if not fresh:
            break
        better, new_value, bound = _best(years, [[project] for project, _ in chosen] + fresh, money)
        highest_bound = max(highest_bound, bound)
        is_better = new_value > value * (1 + 1e-9)
        chosen, value = (better, new_value) if is_better else (chosen, value)
        grouper.free = unforced.copy()
        grouper.free[[unit for project, _ in chosen for unit in project.units]] = False
        left = money - np.bincount([y for _, y in chosen], [years.cost(p)[y] for p, y in chosen], len(money))
        if not is_better:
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
    return years - 0.5 - np.arange(years)


def _best(years: Years, candidates: list[Sizes], money: Floats) -> tuple[list[tuple[Group, int]], float, float]:
    """Return the projects to build with their years, their value, and the bound on it."""
    projects = [project for sizes in candidates for project in sizes]
    group = np.repeat(np.arange(len(candidates)), [len(sizes) for sizes in candidates])
    cost = np.array([years.cost(project) for project in projects])
    project, year = np.nonzero(cost <= money)
    if not len(project):
        return [], 0.0, 0.0
    value = np.array([each.benefit for each in projects])[project] * years_of_benefit(len(money))[year]
    taken, bound = best_choices(Choices(group[project], year, cost[project, year], value), money)
    chosen = [(projects[number], int(when)) for number, when in zip(project[taken], year[taken], strict=True)]
    return chosen, float(value[taken].sum()), bound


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
