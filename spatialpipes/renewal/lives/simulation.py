"""The cohort simulation: pipes age, fall due as their curves say, and are replaced by pipes that age in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.lives.fitting import Estimate
from spatialpipes.renewal.projection import Projection

AS_NEEDED = "as needed"  # The scenario with no limit on spending.
# The amounts. The first three pass on to a pipe's replacement; the break rate of each material's old pipes does not.
_LENGTH, _COST, _RATE_IF_NEW = 0, 1, 2
_PASSED_ON, _OLD_RATES = np.s_[:3], np.s_[3:]
_SHARES_OF_NEED = (0, 0.5, 1)  # The budgets that are compared when none is given.


@dataclass(frozen=True)
class Stock:
    """The pipes in service, as arrays by cohort and age in whole years. The last cohort is that of the replacements."""

    amounts: Floats  # length in metres, cost to renew and break rates, on a further, first axis
    hazard: Floats  # the share that falls due for renewal within a year
    extrapolated: Mask
    projection: Projection | None


def build_stock(
    pipes: pd.DataFrame,
    estimates: Mapping[str, Estimate],
    replacements: Estimate,
    projection: Projection | None,
    years: int,
) -> Stock:
    """Tabulate the ``pipes`` in service, which have ``cohort``, ``age``, ``length_m`` and ``cost``.

    ``replacements`` is the survival curve of new pipes. The ``projection`` is of the same pipes, if there are breaks.
    """
    cohort, names = pd.factorize(pipes["cohort"], sort=True)
    # A pipe is shared between the two whole ages around its own, which keeps the mean age exact.
    whole_age, fraction = pipes["age"].to_numpy().astype(int), pipes["age"].to_numpy() % 1
    ages = np.arange(whole_age.max() + years + 2.0)
    columns = [pipes["length_m"].to_numpy(), pipes["cost"].to_numpy(), np.zeros(len(pipes))]
    if projection is not None:
        columns[_RATE_IF_NEW] = projection.new_breaks_a_year
        columns += [projection.breaks_a_year * (projection.material == n) for n in range(len(projection.materials))]
    amounts = np.zeros((len(columns), len(names) + 1, len(ages)))
    for amount, column in zip(amounts, columns, strict=True):
        np.add.at(amount, (cohort, whole_age), column * (1 - fraction))
        np.add.at(amount, (cohort, whole_age + 1), column * fraction)
    rows = [*(estimates[name] for name in names), replacements]
    with np.errstate(invalid="ignore"):
        log_ratios = [each.curve.log_survival(ages + 1) - each.curve.log_survival(ages) for each in rows]
    # Where survival has reached 0 the ratio is NaN, and all that is left falls due. A flat curve can rise by rounding.
    hazard = np.nan_to_num(-np.expm1(log_ratios), nan=1).clip(min=0)
    return Stock(amounts, hazard, np.array([each.is_extrapolated(ages) for each in rows]), projection)


def simulate_need(stock: Stock, budgets: Sequence[float], first_year: int, years: int) -> pd.DataFrame:
    """Return one row for each year of each scenario: first with all the money needed, then with each budget."""
    tables = [_simulate(stock, np.inf, first_year, years)]
    mean_need = tables[0]["cost"].mean()
    budgets = budgets or sorted({float(f"{share * mean_need:.2g}") for share in _SHARES_OF_NEED})
    tables += [_simulate(stock, budget, first_year, years) for budget in budgets]
    return pd.concat(tables, ignore_index=True)


def _simulate(stock: Stock, budget: float, first_year: int, years: int) -> pd.DataFrame:
    """Simulate one budget. What falls due and cannot be paid for stays in service, and goes on ageing and breaking."""
    not_due, overdue = stock.amounts.copy(), np.zeros_like(stock.amounts)
    ages = np.arange(not_due.shape[-1])
    rows = []
    for year in range(first_year, first_year + years):
        # Renewal comes at mid-year, so half of the year has the pipes from before it.
        breaks = _half_year_breaks(not_due + overdue, stock.projection, year, 0)
        falling_due = not_due * stock.hazard
        # Rolling along the last axis makes every pipe a year older.
        not_due = np.roll(not_due - falling_due, 1, axis=-1)
        overdue = np.roll(overdue + falling_due, 1, axis=-1)
        need = overdue.sum(axis=(1, 2))
        funded_share = budget / need[_COST] if need[_COST] > budget else 1.0
        overdue *= 1 - funded_share
        # Replacements are laid throughout the year, so at its end half count as aged 0 and half as aged 1.
        not_due[_PASSED_ON, -1, :2] += funded_share * need[_PASSED_ON, None] / 2
        breaks += _half_year_breaks(not_due + overdue, stock.projection, year + 0.5, -0.5)
        length_m = (not_due + overdue)[_LENGTH]
        rows.append(
            {
                "scenario": AS_NEEDED if np.isinf(budget) else f"{budget:,.15g} a year",
                "budget": np.nan if np.isinf(budget) else float(budget),
                "year": year,
                "renewed_km": funded_share * need[_LENGTH] / 1000,
                "cost": min(need[_COST], budget),
                "due_km": falling_due[_LENGTH].sum() / 1000,
                "extrapolated_km": falling_due[_LENGTH][stock.extrapolated].sum() / 1000,
                "backlog_km": (1 - funded_share) * need[_LENGTH] / 1000,
                "backlog_cost": (1 - funded_share) * need[_COST],
                "length_km": length_m.sum() / 1000,
                "mean_age": (length_m * ages).sum() / length_m.sum(),
                "exp_breaks": breaks,
            }
        )
    return pd.DataFrame(rows)


def _half_year_breaks(amounts: Floats, projection: Projection | None, start_year: float, age_shift: float) -> float:
    """Return the breaks in the half year from ``start_year``, when ages are ``age_shift`` off those of the table."""
    if projection is None:
        return np.nan
    old = np.diff(projection.aged_years(projection.time_of(start_year + np.array([0, 0.5]))))[:, 0]
    ages = np.arange(amounts.shape[-1]) + age_shift
    new = projection.aged_years_if_new(ages + 0.5) - projection.aged_years_if_new(ages)
    return float(amounts[_OLD_RATES].sum(axis=(1, 2)) @ old + amounts[_RATE_IF_NEW, -1] @ new)
