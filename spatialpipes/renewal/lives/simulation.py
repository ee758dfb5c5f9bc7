"""The cohort simulation: pipes age, fall due as their curves say, and are replaced by pipes that age in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.lives.break_rates import Ageing
from spatialpipes.renewal.lives.fitting import Estimate

AS_NEEDED = "as needed"  # The scenario with no limit on spending.
_LENGTH, _COST = 0, 1
_SHARES_OF_NEED = (0, 0.5, 1)  # The budgets that are compared when none is given.


@dataclass(frozen=True)
class Stock:
    """The pipes in service, as arrays by cohort and age in whole years. The last cohort is that of the replacements."""

    amounts: Floats  # length in metres and cost to renew, on a further, first axis
    hazard: Floats  # the share that falls due for renewal within a year
    extrapolated: Mask
    breaks_per_m: Floats  # within a year


def build_stock(
    pipes: pd.DataFrame,
    estimates: Mapping[str, Estimate],
    replacements: tuple[str, Estimate],
    ageing: Ageing | None,
    years: int,
) -> Stock:
    """Tabulate the ``pipes`` in service, which have ``cohort``, ``age``, ``length_m`` and ``cost``.

    ``replacements`` gives the cohort whose break rate new pipes take, and their survival curve.
    """
    cohort, names = pd.factorize(pipes["cohort"], sort=True)
    # A pipe is shared between the two whole ages around its own, which keeps the mean age exact.
    whole_age, fraction = pipes["age"].to_numpy().astype(int), pipes["age"].to_numpy() % 1
    ages = np.arange(whole_age.max() + years + 2.0)
    amounts = np.zeros((2, len(names) + 1, len(ages)))
    for amount, column in zip(amounts, ("length_m", "cost"), strict=True):
        np.add.at(amount, (cohort, whole_age), pipes[column].to_numpy() * (1 - fraction))
        np.add.at(amount, (cohort, whole_age + 1), pipes[column].to_numpy() * fraction)
    rows = [*((name, estimates[name]) for name in names), replacements]
    with np.errstate(invalid="ignore"):
        log_ratios = [each.curve.log_survival(ages + 1) - each.curve.log_survival(ages) for _, each in rows]
    # Where survival has reached 0 the ratio is NaN, and all that is left falls due. A flat curve can rise by rounding.
    hazard = np.nan_to_num(-np.expm1(log_ratios), nan=1).clip(min=0)
    return Stock(
        amounts,
        hazard,
        np.array([each.is_extrapolated(ages) for _, each in rows]),
        np.array([ageing.breaks_per_m_year(name, ages) if ageing else ages * np.nan for name, _ in rows]),
    )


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
        breaks = ((not_due + overdue)[_LENGTH] * stock.breaks_per_m).sum()
        falling_due = not_due * stock.hazard
        # Rolling along the last axis makes every pipe a year older.
        not_due = np.roll(not_due - falling_due, 1, axis=-1)
        overdue = np.roll(overdue + falling_due, 1, axis=-1)
        need = overdue.sum(axis=(1, 2))
        funded_share = budget / need[_COST] if need[_COST] > budget else 1.0
        overdue *= 1 - funded_share
        # Replacements are laid throughout the year, so at its end half count as aged 0 and half as aged 1.
        not_due[:, -1, :2] += funded_share * need[:, None] / 2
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
