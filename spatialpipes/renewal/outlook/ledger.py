"""What is renewed in each year, and the breaks that this leaves.

Breaks are linear in the pipes' rates, so a year's renewals need only be known by their sums. A row of such *amounts*
has the cost, the length, and two blocks of rates: as they are, and weighted by the customers who lose water. A block
has the rate of each material's old pipes, and last that of the pipes that would replace them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from spatialpipes.numerics import Array, Floats, Ints, Mask, sums_by, tie_groups
from spatialpipes.renewal.projection import Projection

COST, LENGTH = 0, 1
BREAKS, INTERRUPTS = 0, 1
_RATES = np.s_[2:]


def amounts_by(group: Ints, count: int, rows: Mask, pipes: pd.DataFrame, projection: Projection) -> Floats:
    """Return the amounts of ``count`` groups. ``group`` has a number for each pipe among the ``rows``."""
    materials = len(projection.materials)
    columns = [sums_by(group, pipes[name].to_numpy(float)[rows], count) for name in ("cost", "length_m")]
    for weight in (np.ones(len(group)), _customers(pipes)[rows]):
        cell = projection.material[rows] * count + group
        old = sums_by(cell, projection.breaks_a_year[rows] * weight, materials * count)
        columns += list(old.reshape(materials, count))
        columns.append(sums_by(group, projection.new_breaks_a_year[rows] * weight, count))
    return np.column_stack(columns)


def knows_customers(pipes: pd.DataFrame) -> bool:
    return "cust_per_break" in pipes and bool(pipes["cust_per_break"].notna().any())


def _customers(pipes: pd.DataFrame) -> Floats:
    if not knows_customers(pipes):
        return np.zeros(len(pipes))
    customers = pipes["cust_per_break"].astype(float)
    return customers.fillna(customers.median()).to_numpy()


@dataclass(frozen=True)
class WorstFirst:
    """The stretches that are worth renewing, in order of benefit for their cost, as running sums of their amounts."""

    running: Floats

    @classmethod
    def of(cls, pipes: pd.DataFrame, rows: Mask, projection: Projection, cost_ratio: float) -> Self:
        """Queue the pipes of ``rows``. A pipe that is in no stretch stands alone."""
        named = pipes["stretch"][rows] if "stretch" in pipes else pd.Series(np.nan, pipes.index[rows])
        stretch = pd.factorize(named, sort=True)[0]
        stretch[stretch < 0] = stretch.max(initial=-1) + 1 + np.arange((stretch < 0).sum())
        count = stretch.max(initial=-1) + 1
        amounts = amounts_by(stretch, count, rows, pipes, projection)
        amounts[:, COST] = np.maximum(amounts[:, COST] * cost_ratio, 1e-6)
        ratio = sums_by(stretch, pipes["benefit"].to_numpy(float)[rows], count) / amounts[:, COST]
        worthwhile = amounts[ratio > 0]
        order = np.argsort(-tie_groups(ratio[ratio > 0]), kind="stable")[: len(worthwhile)]
        # By column in memory, as each is searched on its own.
        return cls(np.asfortranarray(np.vstack([np.zeros(amounts.shape[1]), worthwhile[order]]).cumsum(axis=0)))

    @property
    def whole_cost(self) -> float:
        return float(self.running[-1, COST])

    def renewals(self, money: Array) -> Floats:
        """Return the amounts that each year's ``money`` renews. A stretch that it does not finish goes on next year."""
        spent = np.r_[0, np.cumsum(money)]
        renewed = np.diff([np.interp(spent, self.running[:, COST], column) for column in self.running.T]).T
        renewed[:, COST] = np.clip(self.whole_cost - spent[:-1], 0, money)  # the same, without rounding noise
        return renewed


class Ledger:
    """Turns each year's renewals, built at mid-year, into each year's breaks."""

    def __init__(self, pipes: pd.DataFrame, projection: Projection, years: Ints) -> None:
        self.projection, self.years = projection, years
        everything = np.ones(len(pipes), dtype=bool)
        self._network = amounts_by(np.zeros(len(pipes), dtype=np.intp), 1, everything, pipes, projection)
        start, middle, end = (projection.aged_years(projection.time_of(years + part)).T for part in (0, 0.5, 1))
        self._first_half, self._second_half = middle - start, end - middle
        age_at_end = (years[:, None] - years + 0.5).clip(min=0)
        self._if_new = projection.aged_years_if_new(age_at_end) - projection.aged_years_if_new(
            (age_at_end - 1).clip(min=0)
        )

    def nothing(self) -> Floats:
        return np.zeros((len(self.years), self._network.shape[1]))

    def parts(self, renewed: Floats, block: int = BREAKS) -> Floats:
        """Return each year's breaks or interruptions on the old pipes of each material, and last on the new pipes."""
        whole, rates = (np.hsplit(each[:, _RATES], 2)[block] for each in (self._network, renewed))
        left = (whole - rates.cumsum(axis=0))[:, :-1].clip(min=0)
        old = (left + rates[:, :-1]) * self._first_half + left * self._second_half
        return np.column_stack([old, self._if_new @ rates[:, -1]])

    def total(self, renewed: Floats, block: int = BREAKS) -> Floats:
        return self.parts(renewed, block).sum(axis=1)
