"""Which projects go in which year."""

from collections.abc import Sequence

import numpy as np

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.renewal.projects.grouping import Grouper, Stretch

_IN_DOUBT = 40  # projects on either side of the one at which the money runs out
_UNITS = 100_000  # into which the money is divided
_WORTH_FILLING = 0.02  # of a year's budget


def schedule(grouper: Grouper, budgets: Sequence[float], forced: list[int]) -> list[list[Stretch]]:
    """Each year's projects. A year sooner avoids a year more of breaks, so each year takes the best that are left."""
    years = _place_forced(grouper, budgets, forced)
    money = [budget - _cost(projects) for budget, projects in zip(budgets, years, strict=True)]
    pool: list[Stretch] = []
    for year in track(range(len(budgets)), "Choosing projects"):
        if money[year] <= 0:
            continue
        pool = pool or grouper.candidates(sum(money[year:]), max(money[year:]))
        while pool:
            cost, benefit = np.array([[each.cost, each.benefit] for each in pool]).T
            chosen = best_within(cost, benefit, money[year])
            years[year] += [each for each, is_chosen in zip(pool, chosen, strict=True) if is_chosen]
            pool = [each for each, is_chosen in zip(pool, chosen, strict=True) if not is_chosen]
            money[year] = budgets[year] - _cost(years[year])
            if money[year] <= _WORTH_FILLING * budgets[year]:
                break
            # None of the rest fits, so cut smaller projects to the money that is left.
            for project in pool:
                grouper.release(project)
            pool = grouper.candidates(money[year], money[year])
        else:
            years[year] = grouper.extended(years[year], money[year])
    return [grouper.merged(projects) for projects in years]


def best_within(cost: Floats, benefit: Floats, money: float) -> Mask:
    """The knapsack problem. Projects far from the margin are settled by their worth, and the others are searched."""
    order = np.argsort(-benefit / cost, kind="stable")
    order = order[cost[order] <= money]
    fitting = int(np.searchsorted(np.cumsum(cost[order]), money, side="right"))
    chosen = np.isin(np.arange(len(cost)), order[:fitting])
    if fitting == len(order):
        return chosen
    doubtful = order[max(fitting - _IN_DOUBT, 0) : fitting + _IN_DOUBT]
    left = money - cost[chosen].sum() + cost[doubtful][chosen[doubtful]].sum()
    # Rounding down finds a set that fits to the cent, and rounding up one that is sure to fit.
    for rounded in (np.floor, np.ceil):
        solved = chosen.copy()
        solved[doubtful] = _knapsack(rounded(cost[doubtful] / left * _UNITS).astype(int), benefit[doubtful])
        if cost[solved].sum() <= money:
            chosen = solved if benefit[solved].sum() > benefit[chosen].sum() else chosen
            break
    for project in order[~chosen[order]]:
        chosen[project] = cost[chosen].sum() + cost[project] <= money
    return chosen


def _knapsack(units: Ints, benefit: Floats) -> Mask:
    """Dynamic programming. SciPy's HiGHS takes many times as long here, and prints to standard output regardless."""
    best, improves = np.zeros(_UNITS + 1), np.zeros((len(units), _UNITS + 1), dtype=bool)
    for item in np.flatnonzero(units <= _UNITS).tolist():
        size = units[item]
        with_it = best[: _UNITS + 1 - size] + benefit[item]
        improves[item, size:] = with_it > best[size:]
        best[size:] = np.maximum(best[size:], with_it)
    taken, room = np.zeros(len(units), dtype=bool), _UNITS
    for item in reversed(range(len(units))):
        taken[item] = improves[item, room]
        room -= units[item] * taken[item]
    return taken


def _place_forced(grouper: Grouper, budgets: Sequence[float], forced: list[int]) -> list[list[Stretch]]:
    """As early as they fit, the dearest first: as buildable projects if the money allows, else pipe by pipe."""
    for padded in (True, False):
        projects = grouper.required(forced, max(budgets), padded=padded)
        years: list[list[Stretch]] = [[] for _ in budgets]
        money = np.array(budgets, dtype=float)
        for project in sorted(projects, key=lambda each: -each.cost):
            if not (money >= project.cost).any():
                break
            year = int((money >= project.cost).argmax())
            years[year].append(project)
            money[year] -= project.cost
        else:
            return years
        for project in projects:
            grouper.release(project)
    dearest = max(each.cost for each in projects)
    raise InputError(
        f"The pipes of --force-in cost {_cost(projects):,.0f}, and the dearest {dearest:,.0f}; "
        f"they do not fit into budgets of {sum(budgets):,.0f} in all and {max(budgets):,.0f} at most in a year. "
        "Raise --budget or --years, or force fewer pipes."
    )


def _cost(projects: list[Stretch]) -> float:
    return sum(project.cost for project in projects)
