"""Long-term renewal need: cohorts age, fall due as their curves say, and are replaced by pipes that age in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.lives.break_rates import Ageing
from spatialpipes.renewal.lives.survival import Estimate

AS_NEEDED = "as needed"
_LENGTH, _COST = 0, 1
_SHARES_OF_NEED = (0, 0.5, 1)  # the budgets compared when none is given
_RECENT_YEARS = 20


@dataclass(frozen=True)
class Stock:
    """Arrays by cohort and age in whole years. The last cohort is that of the replacements."""

    amounts: Floats  # length and cost to renew, on the first axis
    falling_due: Floats  # the share that does so within a year
    extrapolated: Mask
    breaks_per_m: Floats


def lately_laid(pipes: pd.DataFrame) -> str:
    """The cohort that replacements are taken to resemble."""
    recent = pipes[pipes["age"] <= pipes["age"].min() + _RECENT_YEARS]
    return str(recent.groupby("cohort")["length_m"].sum().idxmax())


def take_stock(
    pipes: pd.DataFrame, curves: Mapping[str, Estimate], new: tuple[str, Estimate], ageing: Ageing | None, years: int
) -> Stock:
    """``pipes`` are those in service, with ``cohort``, ``age``, ``length_m`` and ``cost``."""
    cohort, names = pd.factorize(pipes["cohort"], sort=True)
    # A pipe is shared between the two whole ages around its own, which keeps the mean age exact.
    whole, part = pipes["age"].to_numpy().astype(int), pipes["age"].to_numpy() % 1
    ages = np.arange(whole.max() + years + 2.0)
    amounts = np.zeros((2, len(names) + 1, len(ages)))
    for amount, column in zip(amounts, ("length_m", "cost"), strict=True):
        np.add.at(amount, (cohort, whole), pipes[column].to_numpy() * (1 - part))
        np.add.at(amount, (cohort, whole + 1), pipes[column].to_numpy() * part)
    rows = [*((name, curves[name]) for name in names), new]
    with np.errstate(invalid="ignore"):  # where survival has reached nothing, all that is left falls due
        steps = [each.curve.log_survival(ages + 1) - each.curve.log_survival(ages) for _, each in rows]
    return Stock(
        amounts,
        np.nan_to_num(-np.expm1(steps), nan=1).clip(min=0),  # a level curve can rise by rounding
        np.array([each.is_extrapolated(ages) for _, each in rows]),
        np.array([ageing.yearly(name, ages) if ageing else ages * np.nan for name, _ in rows]),
    )


def simulate_need(stock: Stock, budgets: Sequence[float], first_year: int, years: int) -> pd.DataFrame:
    """One row for each year of each scenario: with all the money needed, then with each budget."""
    tables = [_simulate(stock, np.inf, first_year, years)]
    mean_need = tables[0]["cost"].mean()
    budgets = budgets or sorted({float(f"{share * mean_need:.2g}") for share in _SHARES_OF_NEED})
    tables += [_simulate(stock, budget, first_year, years) for budget in budgets]
    return pd.concat(tables, ignore_index=True)


def need_summary(need: pd.DataFrame) -> dict[str, Any]:
    needed = need[need["scenario"] == AS_NEEDED]
    last = need.groupby("scenario", sort=False).tail(1)[["scenario", "budget", "backlog_km", "mean_age", "exp_breaks"]]
    return {
        "first_year": int(needed["year"].min()),
        "last_year": int(needed["year"].max()),
        "mean_km_a_year": float(needed["renewed_km"].mean()),
        "mean_cost_a_year": float(needed["cost"].mean()),
        "peak_year": int(needed["year"][needed["cost"].idxmax()]),
        "peak_cost": float(needed["cost"].max()),
        "extrapolated_share": float(needed["extrapolated_km"].sum() / (needed["due_km"].sum() or 1)),
        "in_last_year": last.astype(object).where(last.notna(), None).to_dict("records"),
    }


def _simulate(stock: Stock, budget: float, first_year: int, years: int) -> pd.DataFrame:
    """What falls due and cannot be paid for stays in the ground, and goes on ageing and breaking."""
    sound, overdue = stock.amounts.copy(), np.zeros_like(stock.amounts)
    ages = np.arange(sound.shape[-1])
    rows = []
    for year in range(first_year, first_year + years):
        breaks = ((sound + overdue)[_LENGTH] * stock.breaks_per_m).sum()
        due = sound * stock.falling_due
        sound, overdue = np.roll(sound - due, 1, axis=-1), np.roll(overdue + due, 1, axis=-1)
        owed = overdue.sum(axis=(1, 2))
        paid = budget / owed[_COST] if owed[_COST] > budget else 1.0
        overdue *= 1 - paid
        sound[:, -1, :2] += paid * owed[:, None] / 2  # laid through the year: half a year old at its end
        length_m = (sound + overdue)[_LENGTH]
        rows.append(
            {
                "scenario": AS_NEEDED if np.isinf(budget) else f"{budget:,.15g} a year",
                "budget": np.nan if np.isinf(budget) else float(budget),
                "year": year,
                "renewed_km": paid * owed[_LENGTH] / 1000,
                "cost": min(owed[_COST], budget),
                "due_km": due[_LENGTH].sum() / 1000,
                "extrapolated_km": due[_LENGTH][stock.extrapolated].sum() / 1000,
                "backlog_km": (1 - paid) * owed[_LENGTH] / 1000,
                "backlog_cost": (1 - paid) * owed[_COST],
                "length_km": length_m.sum() / 1000,
                "mean_age": (length_m * ages).sum() / length_m.sum(),
                "exp_breaks": breaks,
            }
        )
    return pd.DataFrame(rows)
