"""Choosing the projects of each year within its budget."""

from collections.abc import Sequence

import numpy as np

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.renewal.projects.grouping import Grouper, PipeGroup

_CORE_HALF_WIDTH = 40  # The knapsack searches this many projects on either side of the one where the money runs out.
_MONEY_UNITS = 100_000  # The knapsack divides the money into this many whole units.
_TOLERATED_UNSPENT = 0.02  # as a share of a year's budget


def schedule(grouper: Grouper, budgets: Sequence[float], forced_in: list[int]) -> list[list[PipeGroup]]:
    """Return each year's projects.

    Building a year sooner avoids a year more of breaks, so each year takes the best projects that are left.
    """
    by_year = _place_forced(grouper, budgets, forced_in)
    unspent = [budget - _total_cost(projects) for budget, projects in zip(budgets, by_year, strict=True)]
    candidates: list[PipeGroup] = []
    for year in track(range(len(budgets)), "Choosing projects"):
        if unspent[year] <= 0:
            continue
        candidates = candidates or grouper.candidates(sum(unspent[year:]), max(unspent[year:]))
        while candidates:
            cost, benefit = np.array([[each.cost, each.benefit] for each in candidates]).T
            chosen = best_within(cost, benefit, unspent[year])
            by_year[year] += [each for each, is_chosen in zip(candidates, chosen, strict=True) if is_chosen]
            candidates = [each for each, is_chosen in zip(candidates, chosen, strict=True) if not is_chosen]
            unspent[year] = budgets[year] - _total_cost(by_year[year])
            if unspent[year] <= _TOLERATED_UNSPENT * budgets[year]:
                break
            # None of the other candidates fits, so smaller ones are formed for the money that is left.
            for project in candidates:
                grouper.release(project)
            candidates = grouper.candidates(unspent[year], unspent[year])
        else:
            # The candidates ran out before the money did.
            by_year[year] = grouper.extended(by_year[year], unspent[year])
    return [grouper.merged(projects) for projects in by_year]


def best_within(cost: Floats, benefit: Floats, money: float) -> Mask:
    """Return which projects give the most benefit for ``money``, which is the 0-1 knapsack problem.

    Projects far from the margin are settled by their benefit-cost ratio, and only the core around it is searched.
    """
    order = np.argsort(-benefit / cost, kind="stable")
    order = order[cost[order] <= money]
    affordable = int(np.searchsorted(np.cumsum(cost[order]), money, side="right"))
    chosen = np.isin(np.arange(len(cost)), order[:affordable])
    if affordable == len(order):
        return chosen
    core = order[max(affordable - _CORE_HALF_WIDTH, 0) : affordable + _CORE_HALF_WIDTH]
    core_money = money - cost[chosen].sum() + cost[core][chosen[core]].sum()
    # Rounding the costs down finds a set that fits to the cent, and rounding them up one that is sure to fit.
    for rounded in (np.floor, np.ceil):
        solution = chosen.copy()
        solution[core] = _knapsack(rounded(cost[core] / core_money * _MONEY_UNITS).astype(int), benefit[core])
        if cost[solution].sum() <= money:
            if benefit[solution].sum() > benefit[chosen].sum():
                chosen = solution
            break
    for project in order[~chosen[order]]:
        chosen[project] = cost[chosen].sum() + cost[project] <= money
    return chosen


def _knapsack(units: Ints, benefit: Floats) -> Mask:
    """Solve the knapsack problem with a capacity of ``_MONEY_UNITS`` by dynamic programming.

    SciPy's HiGHS takes many times as long here, and prints to standard output whatever its options say.
    """
    best = np.zeros(_MONEY_UNITS + 1)  # the greatest benefit so far, for each capacity
    improves = np.zeros((len(units), _MONEY_UNITS + 1), dtype=bool)
    for item in np.flatnonzero(units <= _MONEY_UNITS).tolist():
        size = units[item]
        with_item = best[: _MONEY_UNITS + 1 - size] + benefit[item]
        improves[item, size:] = with_item > best[size:]
        best[size:] = np.maximum(best[size:], with_item)
    taken, capacity = np.zeros(len(units), dtype=bool), _MONEY_UNITS
    for item in reversed(range(len(units))):
        taken[item] = improves[item, capacity]
        if taken[item]:
            capacity -= units[item]
    return taken


def _place_forced(grouper: Grouper, budgets: Sequence[float], forced_in: list[int]) -> list[list[PipeGroup]]:
    """Return each year's forced projects, which go as early as they fit, the most expensive first.

    They are grown into buildable projects if the money allows, and are otherwise single pipes.
    """
    for padded in (True, False):
        projects = grouper.forced_projects(forced_in, max(budgets), padded=padded)
        by_year = _first_fit(projects, budgets)
        if by_year is not None:
            return by_year
        for project in projects:
            grouper.release(project)
    highest_cost = max(each.cost for each in projects)
    raise InputError(
        f"The pipes of --force-in cost {_total_cost(projects):,.0f}, and the dearest {highest_cost:,.0f}; "
        f"they do not fit into budgets of {sum(budgets):,.0f} in all and {max(budgets):,.0f} at most in a year. "
        "Raise --budget or --years, or force fewer pipes."
    )


def _first_fit(projects: list[PipeGroup], budgets: Sequence[float]) -> list[list[PipeGroup]] | None:
    """Put each project, the most expensive first, in the first year that can pay for it. Return None if none can."""
    by_year: list[list[PipeGroup]] = [[] for _ in budgets]
    unspent = np.array(budgets, dtype=float)
    for project in sorted(projects, key=lambda each: -each.cost):
        can_pay = unspent >= project.cost
        if not can_pay.any():
            return None
        year = int(can_pay.argmax())
        by_year[year].append(project)
        unspent[year] -= project.cost
    return by_year


def _total_cost(projects: list[PipeGroup]) -> float:
    return sum(project.cost for project in projects)
