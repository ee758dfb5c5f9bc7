"""Forms the projects that the schedule chooses among: somewhat more than the money buys, each in a few sizes."""

import math

import numpy as np

from spatialpipes.numerics import Ints
from spatialpipes.renewal.projects.grouping import Group, Grouper, open_ends

Sizes = list[Group]  # of one project, each holding the one before; at most one of them is built

_DECAY = 0.75  # of the price, from one pass to the next
_BISECTIONS = 3
_LOWEST_PRICE = 1e-4  # below this share of the first, one last pass has none
_SUPPLY, _LEAST_SPARES = 1.3, 40  # the candidates' cost in multiples of the money, and their number beyond it
_MOST_SIZES = 4
_MOST_FAILURES = 3000  # in a row; when little money is left, no project may fit it


def form_candidates(grouper: Grouper, money: float, max_cost: float) -> list[Sizes]:
    """Return the best projects among the free units. They stay taken."""
    is_eligible = grouper.free & (grouper.ratio > 0) & (grouper.cost + grouper.rules.site_cost <= max_cost)
    seeds = np.flatnonzero(is_eligible)
    seeds = seeds[np.argsort(-grouper.ratio[seeds], kind="stable")]
    if not len(seeds):
        return []
    price = first_price = _marginal_price(grouper, seeds, money, max_cost)
    candidates = _one_pass(grouper, seeds, price, max_cost, math.inf, math.inf)
    enough = len(candidates) + _LEAST_SPARES
    while price > 0 and (_cost(grouper, candidates) < _SUPPLY * money or len(candidates) < enough):
        price = price * _DECAY if price > _LOWEST_PRICE * first_price else 0
        missing = _SUPPLY * money - _cost(grouper, candidates)
        candidates += _one_pass(grouper, seeds, price, max_cost, missing, enough - len(candidates))
    return candidates


def _marginal_price(grouper: Grouper, seeds: Ints, money: float, max_cost: float) -> float:
    """Return about the highest price at which the projects that are worth their cost use up the money."""

    def uses_it_up(price: float) -> bool:
        candidates = _one_pass(grouper, seeds, price, max_cost, money, 0)
        for sizes in candidates:
            grouper.release(sizes[-1])
        return _cost(grouper, candidates) >= money

    # Single units need no sites, so the price at which they use up the money is an upper bound.
    marginal = min(int(np.searchsorted(np.cumsum(grouper.cost[seeds]), money)), len(seeds) - 1)
    low = high = first = float(grouper.ratio[seeds[marginal]]) * (1 - 1e-9)
    while not uses_it_up(low):
        low, high = low * _DECAY**2, low
        if low < _LOWEST_PRICE * first:
            return 0
    for _ in range(_BISECTIONS if low < high else 0):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if uses_it_up(middle) else (low, middle)
    return low


def _one_pass(grouper: Grouper, seeds: Ints, price: float, max_cost: float, money: float, count: float) -> list[Sizes]:
    """Grow a project from each seed that is worth the price, until there are ``count`` that cost ``money``."""
    grouper.set_price(price)
    candidates: list[Sizes] = []
    tried: set[int] = set()
    failures = 0
    for seed in seeds[(grouper.ratio[seeds] >= price) & grouper.free[seeds]].tolist():
        if not grouper.free[seed] or seed in tried:
            continue
        steps = grouper.grow(seed, max_cost)
        if steps[-1].length_m >= grouper.rules.min_m and grouper.ratio_of(steps[-1]) >= price:
            candidates.append(_some_sizes(grouper, steps))
            money, failures = money - steps[-1].cost - grouper.rules.site_cost, 0
        else:
            grouper.release(steps[-1])
            tried.update(steps[-1].units)
            failures += 1
        if (money <= 0 and len(candidates) >= count) or failures > _MOST_FAILURES:
            break
    return candidates


def _some_sizes(grouper: Grouper, steps: Sizes) -> Sizes:
    """Return a few of the steps that are long enough, and do not stop just short of a valve."""
    steps = [step for step in steps if step.length_m >= grouper.rules.min_m]
    if grouper.units.knows_valves:
        ends = [open_ends(grouper.units, step.units) for step in steps]
        steps = [step for step, here, after in zip(steps, ends, [*ends[1:], math.inf], strict=True) if here <= after]
    return [steps[round(at)] for at in np.linspace(0, len(steps) - 1, min(len(steps), _MOST_SIZES))]


def _cost(grouper: Grouper, candidates: list[Sizes]) -> float:
    return sum(sizes[-1].cost + grouper.rules.site_cost for sizes in candidates)
