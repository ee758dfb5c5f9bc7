"""The budget that holds breaks level, and what each further sum buys."""

import math

import numpy as np
import pandas as pd

from spatialpipes.numerics import NOISE
from spatialpipes.renewal.outlook.ledger import COST, Ledger, WorstFirst

_STEPS, _REACH = 16, 4  # The curve goes in quarters to four times the budget in question.


def level_budget(ledger: Ledger, queue: WorstFirst) -> float | None:
    """Return the least yearly sum with which no year has more breaks than the first would have without renewal.

    It is rounded up to three digits. None means that no sum is enough.
    """
    level = ledger.total(ledger.nothing())[0] * (1 + NOISE)

    def holds(budget: float) -> bool:
        return bool(ledger.total(queue.renewals(np.full(len(ledger.years), budget))).max() <= level)

    if holds(0):
        return 0.0
    # More is not always better, since pipes that are all renewed at once age together. So the search goes upwards.
    high = next((each for each in queue.whole_cost * np.geomspace(1e-7, 1, 71) if holds(each)), None)
    if high is None:
        return None
    low = 0.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    unit = 10 ** max(math.floor(math.log10(high)) - 2, 0)
    return float(math.ceil(high / unit) * unit)


def budget_curve(ledger: Ledger, queue: WorstFirst, budget: float) -> pd.DataFrame:
    """Return the breaks avoided within the outlook by yearly sums around ``budget``, and their marginal cost."""
    untouched, rows = ledger.total(ledger.nothing()).sum(), []
    for each in np.arange(_STEPS + 1) * budget * _REACH / _STEPS:
        renewed = queue.renewals(np.full(len(ledger.years), each))
        breaks = ledger.total(renewed)
        rows.append((each, renewed[:, COST].sum(), untouched - breaks.sum(), breaks[-1]))
    curve = pd.DataFrame(rows, columns=["budget", "cost", "avoided", "last_breaks"])
    further = curve[["cost", "avoided"]].diff()
    buys_more = (further["avoided"] > NOISE * untouched) & (further["cost"] > NOISE * curve["cost"])
    return curve.assign(marginal_cost=(further["cost"] / further["avoided"]).where(buys_more))
