"""Chooses which projects to build in which year, as an integer programme.

    maximise   Σ value[p, y] x[p, y]
    such that  Σ cost[p, y] x[p, y] ≤ budget[y] in each year, and at most one x of each group is 1

A small programme is solved whole. In a large one, the prices of money from its linear relaxation settle most groups,
and only those nearest the margin are searched. No limit is one of time, so the answer is the same on every run.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from spatialpipes.errors import FitError
from spatialpipes.numerics import Floats, Ints, Mask

_SOLVED_EXACTLY, _SOLVED_WHOLE, _CORE = 60, 600, 150  # numbers of variables
_MOST_NODES, _MOST_NODES_WHEN_SMALL, _GOOD_ENOUGH = 30, 20_000, 3e-3
_MOST_PRICING_ROUNDS = 8
_VALUE_BITS = 16
_WORTH_ANOTHER_TRY = 0.01  # a gap


class Choices(NamedTuple):
    """One entry for each project and each year in which it may be built."""

    group: Ints  # numbered from 0
    year: Ints
    cost: Floats
    value: Floats

    def at(self, which: Mask | Ints) -> "Choices":
        return Choices(self.group[which], self.year[which], self.cost[which], self.value[which])


def best_choices(choices: Choices, budgets: Floats, known: Mask | None = None) -> tuple[Mask, float]:
    """Return which to take, and an upper bound on the value of any schedule. It is no worse than a ``known`` one."""
    # Whole numbers keep the noise in the last digits from deciding, and the solver's tolerances from overspending.
    money_unit = 10 ** (np.floor(np.log10(budgets.max())) - 6)
    slack = min(1e-3, 1e-4 / money_unit)
    fraction, exponent = np.frexp(choices.value / choices.value.max())
    value = np.ldexp(np.round(fraction * 2**_VALUE_BITS), exponent - _VALUE_BITS) * 1e4
    rounded = choices._replace(cost=np.ceil(choices.cost / money_unit - slack), value=value)
    money = np.floor(budgets / money_unit + slack)
    if len(value) <= _SOLVED_WHOLE:
        taken, bound = _solve(rounded, money)
    else:
        taken, bound = _solve_near_the_margin(rounded, money)
    found = [taken, *([] if known is None else [known])]
    if bound > (1 + _WORTH_ANOTHER_TRY) * value[taken].sum():
        found.append(_year_by_year(rounded, money))
    improved = [_moved_up(rounded, money, each) for each in found]
    taken = max(improved, key=lambda each: value[each].sum())
    return taken, bound * choices.value[taken].sum() / value[taken].sum() if taken.any() else 0.0


def _solve(choices: Choices, budgets: Floats) -> tuple[Mask, float]:
    is_small, limits = len(choices.value) <= _SOLVED_EXACTLY, budgets
    options = {"node_limit": _MOST_NODES_WHEN_SMALL if is_small else _MOST_NODES}
    while True:
        matrix, upper = _constraints(choices, limits)
        with _without_printing():
            found = milp(
                -choices.value,
                integrality=np.ones(len(choices.value)),
                bounds=Bounds(0, 1),
                constraints=LinearConstraint(matrix, ub=upper),
                options=options | {"mip_rel_gap": 0 if is_small else _GOOD_ENOUGH},
            )
        if found.x is None:
            raise FitError(f"The schedule could not be solved ({found.message}). Try a slightly different --budget.")
        taken = found.x > 0.5
        # An x of 0.999999 passes for whole, and a dear project can then overspend by a unit or two.
        excess = np.maximum(np.bincount(choices.year[taken], choices.cost[taken], len(budgets)) - budgets, 0)
        if not excess.any():
            return taken, max(-found.mip_dual_bound, choices.value[taken].sum())
        limits = np.maximum(limits - 2 * excess, 0)


def _solve_near_the_margin(choices: Choices, budgets: Floats) -> tuple[Mask, float]:
    prices, shares = _relaxation(choices, budgets)
    net = choices.value - prices[choices.year] * choices.cost
    best = _best_of_groups(choices.group, net)
    taken = shares > 1 - 1e-6
    # What it would lose to take a choice, or to drop one that is taken.
    regret = np.where(taken, best[choices.group], best[choices.group] - net)
    in_core = (shares > 1e-6) & ~taken
    in_core[np.argsort(regret, kind="stable")[:_CORE]] = True
    in_core |= taken & np.isin(choices.group, choices.group[in_core])
    taken &= ~in_core
    left = budgets - np.bincount(choices.year[taken], choices.cost[taken], len(budgets))
    taken[in_core] = _solve(choices.at(in_core), np.maximum(left, 0))[0]
    # At any prices, no schedule is worth more than the money plus the best net value of each group.
    return taken, float(prices @ budgets + best.sum())


def _year_by_year(choices: Choices, budgets: Floats) -> Mask:
    """Fill each year in turn with the best that is left.

    Where a year buys only a few projects the relaxation says little, and this packs them better.
    """
    taken, ratio = np.zeros(len(choices.value), dtype=bool), choices.value / choices.cost
    for year in np.unique(choices.year):
        is_open = (choices.year == year) & ~np.isin(choices.group, choices.group[taken])
        best = np.flatnonzero(is_open)[np.argsort(-ratio[is_open], kind="stable")[:_CORE]]
        if len(best):
            taken[best] = _solve(choices.at(best), budgets)[0]
    return taken


def _moved_up(choices: Choices, budgets: Floats, taken: Mask) -> Mask:
    """Use what money is left to add projects, enlarge them or build them sooner, the greatest gain first."""
    current = np.full(choices.group.max() + 1, -1)
    current[choices.group[taken]] = np.flatnonzero(taken)
    value, cost, year = np.r_[choices.value, 0], np.r_[choices.cost, 0], np.r_[choices.year, -1]
    while True:
        chosen, rival = current[current >= 0], current[choices.group]
        left = budgets - np.bincount(year[chosen], cost[chosen], len(budgets))
        fits = choices.cost <= left[choices.year] + cost[rival] * (year[rival] == choices.year)
        gain = (choices.value - value[rival]) * fits
        if gain.max() <= 0:
            return np.isin(np.arange(len(taken)), chosen)
        current[choices.group[gain.argmax()]] = gain.argmax()


def _relaxation(choices: Choices, budgets: Floats) -> tuple[Floats, Floats]:
    """Return the price of each year's money, and the share of each choice, if projects could be built in part.

    Only the choices that are the best of their group at some prices enter, as all of them would take minutes.
    """
    prices, is_in = _first_prices(choices, budgets), np.zeros(len(choices.value), dtype=bool)
    shares = np.zeros(len(is_in))
    for _ in range(_MOST_PRICING_ROUNDS):
        net = choices.value - prices[choices.year] * choices.cost
        order = np.lexsort([-net, choices.group])
        rank = np.arange(len(order)) - np.searchsorted(choices.group[order], choices.group[order])
        if is_in[order[rank == 0]].all():
            break
        is_in[order[rank < 2]] = True
        matrix, upper = _constraints(choices.at(is_in), budgets)
        found = linprog(-choices.value[is_in], matrix, upper, bounds=(0, 1), method="highs-ds")
        if found.x is None:
            raise FitError(f"The schedule could not be solved ({found.message}). Try a slightly different --budget.")
        shares[is_in], prices = found.x, np.maximum(-found.ineqlin.marginals[: len(budgets)], 0)
    return prices, shares


def _first_prices(choices: Choices, budgets: Floats) -> Floats:
    """Return the prices if each year took the best projects that are left, as it would with no road works."""
    ratio = choices.value / choices.cost
    best_in_year = np.zeros(len(budgets))
    np.maximum.at(best_in_year, choices.year, ratio)
    weight = np.maximum.accumulate(best_in_year[::-1])[::-1] / best_in_year.max()
    order = np.argsort(-ratio, kind="stable")
    firsts = order[np.sort(np.unique(choices.group[order], return_index=True)[1])]
    marginal = np.r_[ratio[firsts], 0][np.searchsorted(np.cumsum(choices.cost[firsts]), np.cumsum(budgets))]
    return np.cumsum((-np.diff(weight, append=0) * marginal)[::-1])[::-1]


def _best_of_groups(group: Ints, net: Floats) -> Floats:
    best = np.zeros(group.max() + 1)
    np.maximum.at(best, group, net)
    return best


def _constraints(choices: Choices, budgets: Floats) -> tuple[csr_array, Floats]:
    groups, row = np.unique(choices.group, return_inverse=True)
    entries = np.r_[choices.cost, np.ones(len(row))]
    places = (np.r_[choices.year, len(budgets) + row], np.tile(np.arange(len(row)), 2))
    matrix = csr_array((entries, places), shape=(len(budgets) + len(groups), len(row)))
    return matrix, np.r_[budgets, np.ones(len(groups))]


@contextmanager
def _without_printing() -> Iterator[None]:
    """Send standard output nowhere, as HiGHS prints notes from C whatever its options say."""
    saved = None
    with suppress(OSError, AttributeError):  # a program without a console has no standard output
        sys.stdout.flush()
        saved = os.dup(1)
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.close(nowhere)
    try:
        yield
    finally:
        if saved is not None:
            os.dup2(saved, 1)
            os.close(saved)
