"""The scenarios of an outlook, its table and its summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.renewal.ageing import Slope
from spatialpipes.renewal.outlook.bands import Bands, warn_if_off_latest_years
from spatialpipes.renewal.outlook.budgets import budget_curve, level_budget
from spatialpipes.renewal.outlook.ledger import (
    COST,
    INTERRUPTS,
    LENGTH,
    Ledger,
    WorstFirst,
    amounts_by,
    knows_customers,
)
from spatialpipes.renewal.outlook.sentences import ageing_sentence, level_sentence
from spatialpipes.renewal.projection import Projection
from spatialpipes.renewal.projects import PLAN
from spatialpipes.settings import OutlookOptions

OUTLOOK_FILE, CURVE_FILE = "outlook.csv", "outlook_curve.csv"
NO_RENEWAL, PLAN_ONLY, LEVEL = "none", "plan only", "level"
ASSUMED_AGEING = ", assumed ageing"  # ends the name of a scenario under the user's own ageing


@dataclass(frozen=True)
class Outlook:
    """The breaks of the years to come under each budget. docs/outlook.md describes the columns."""

    table: pd.DataFrame  # one row for each year of each scenario
    curve: pd.DataFrame  # what each further sum a year buys
    summary: dict[str, Any]


class _Spending(NamedTuple):
    budget: Floats  # for each year
    renewed: Floats  # each year's amounts


def build_outlook(
    pipes: pd.DataFrame,
    projection: Projection,
    run_summary: Mapping[str, Any],
    budgets: Mapping[int, float],
    options: OutlookOptions,
    plan_cost_ratio: float,
    *,
    plan_costs: Mapping[int, float] | None = None,
) -> Outlook:
    """Return the outlook of a plan with these ``budgets``. The ``pipes`` are in the order of the ``projection``.

    They have ``length_m``, ``cost``, ``benefit``, ``forced_out`` and the ``year`` of their project, and perhaps
    ``stretch`` and ``cust_per_break``. ``plan_cost_ratio`` is the plan's whole cost over that of its pipes, and
    ``plan_costs`` is what it spends in each year, which is otherwise taken from that ratio.
    """
    years = min(budgets) + np.arange(max(options.outlook_years, max(budgets) - min(budgets) + 1))
    ratio = plan_cost_ratio if options.site_share is None else 1 + options.site_share
    built = pipes["year"].to_numpy(dtype=float, na_value=np.nan)
    chosen = ~np.isnan(built)
    projects = amounts_by((built[chosen] - years[0]).astype(np.intp), len(years), chosen, pipes, projection)
    projects[:, COST] *= plan_cost_ratio
    if plan_costs is not None:
        projects[:, COST] = [plan_costs.get(year, 0) for year in years.tolist()]
    usual = round(float(np.mean(list(budgets.values()))), 2)
    within, after = np.array([budgets.get(year, 0.0) for year in years.tolist()]), usual * (years > max(budgets))
    later = WorstFirst.of(pipes, _allowed(pipes) & ~chosen, projection, ratio).renewals(after)
    plans = {PLAN: _Spending(within + after, projects + later), PLAN_ONLY: _Spending(within, projects)}
    return _outlook(pipes, projection, run_summary, years, plans, [usual / 2, 2 * usual], usual, ratio, options)


def outlook_of_budgets(
    pipes: pd.DataFrame,
    projection: Projection,
    run_summary: Mapping[str, Any],
    budgets: Sequence[float],
    first_year: int,
    options: OutlookOptions,
) -> Outlook:
    """Return the outlook without a plan, for yearly ``budgets`` that renew the worst stretches first."""
    years, ratio = first_year + np.arange(options.outlook_years), 1 + (options.site_share or 0)
    usual = max([*budgets, *options.outlook_budgets], default=0) / 2 or float(f"{pipes['cost'].sum() / 200:.1g}")
    return _outlook(pipes, projection, run_summary, years, {}, budgets, usual, ratio, options)


def _allowed(pipes: pd.DataFrame) -> Mask:
    return ~pipes["forced_out"].to_numpy(dtype=bool)


def _outlook(
    pipes: pd.DataFrame,
    projection: Projection,
    run_summary: Mapping[str, Any],
    years: Ints,
    plans: dict[str, _Spending],
    budgets: Sequence[float],
    usual_budget: float,
    cost_ratio: float,
    options: OutlookOptions,
) -> Outlook:
    warn_if_off_latest_years(projection, run_summary)
    queue = WorstFirst.of(pipes, _allowed(pipes), projection, cost_ratio)

    def worst_first(budget: float) -> _Spending:
        money = np.full(len(years), float(budget))
        return _Spending(money, queue.renewals(money))

    def study(ledger: Ledger, spending: dict[str, _Spending]) -> tuple[pd.DataFrame, dict[str, Any]]:
        level, assumed = level_budget(ledger, queue), ledger.projection.assumed_rise is not None
        spending = {NO_RENEWAL: worst_first(0), **spending, **({LEVEL: worst_first(level)} if level else {})}
        bands = Bands(ledger, run_summary, options.seed)
        table = pd.concat([_rows(name, each, ledger, bands) for name, each in spending.items()])
        breaks = float(table["breaks"].iloc[0])
        return table, {
            "ageing": ageing_sentence(ledger.projection),
            "level_breaks": breaks,
            "level_budget": level,
            "level": level_sentence(level, breaks, years[0], years[-1], assumed=assumed),
        }

    others = {f"{each:,.15g} a year": worst_first(each) for each in sorted({*budgets, *options.outlook_budgets} - {0})}
    ledger = Ledger(pipes, projection, years)
    table, found = study(ledger, plans | others)
    assumed = None
    if options.ageing is not None:
        shown = {PLAN: plans[PLAN]} if plans else others
        beside, assumed = study(Ledger(pipes, projection.assuming(options.ageing), years), shown)
        table, assumed = pd.concat([table, beside]), {"rise": options.ageing, **assumed}
    table = table.drop(columns=[] if knows_customers(pipes) else "interrupts").reset_index(drop=True)
    summary = {
        "first_year": int(years[0]),
        "last_year": int(years[-1]),
        **found,
        "assumed": assumed,
        "site_share": round(float(cost_ratio - 1), 9),
        "materials": _materials(projection),
        "new_pipes_age_like": projection.materials[projection.new_material].material,
        "scenarios": _scenario_totals(table),
    }
    return Outlook(table, budget_curve(ledger, queue, usual_budget), summary)


def _rows(name: str, spending: _Spending, ledger: Ledger, bands: Bands) -> pd.DataFrame:
    parts, assumed = ledger.parts(spending.renewed), ledger.projection.assumed_rise is not None
    low, high = bands.of(parts)
    return pd.DataFrame(
        {
            "scenario": name + ASSUMED_AGEING * assumed,
            "budget": spending.budget,
            "year": ledger.years,
            "breaks": parts.sum(axis=1),
            "breaks_lo": low,
            "breaks_hi": high,
            "interrupts": ledger.total(spending.renewed, INTERRUPTS),
            "renewed_km": spending.renewed[:, LENGTH] / 1000,
            "cost": spending.renewed[:, COST],
            "ageing": "assumed" if assumed else "records" if ledger.projection.growth.rise.any() else "level",
        }
    )


def _materials(projection: Projection) -> dict[str, dict[str, Any]]:
    def evidence(slope: Slope | None) -> list[float] | None:
        """The yearly rise, and the ends of its 95% interval."""
        return None if slope is None else np.expm1(slope.rise + 1.96 * slope.se * np.array([0, -1, 1])).tolist()

    return {
        each.material: {
            "breaks": each.breaks,
            "ageing_shown": each.shown,
            "rise": float(np.expm1(rise)),
            "between_pipes": evidence(each.between_pipes),
            "over_time": evidence(each.over_time),
        }
        for each, rise in zip(projection.materials, projection.growth.rise, strict=True)
    }


def _scenario_totals(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return each scenario's last year and its sums. ``avoided`` is against no renewal at the same ageing."""
    scenarios = table.groupby("scenario", sort=False)
    sums = scenarios[["breaks", "renewed_km", "cost"]].sum()
    last = scenarios.last().drop(columns=["year", "renewed_km", "cost"])
    untouched = sums["breaks"].groupby(last["ageing"]).transform("first")
    totals = last.assign(avoided=untouched - sums["breaks"], renewed_km=sums["renewed_km"], cost=sums["cost"])
    return [{str(key): value for key, value in row.items()} for row in totals.reset_index().to_dict("records")]
