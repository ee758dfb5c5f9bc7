"""The long-term need for renewal, from the register, the survival curves and the costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from spatialpipes.common import step, warn
from spatialpipes.network import Network
from spatialpipes.renewal.costs import Costs, cost_fields
from spatialpipes.renewal.lives.break_rates import break_records, fit_ageing, rates_by_status
from spatialpipes.renewal.lives.forecast import BreakForecast, rough_projection
from spatialpipes.renewal.lives.register import Register
from spatialpipes.renewal.lives.simulation import AS_NEEDED, build_stock, simulate_need
from spatialpipes.renewal.lives.survival import ASSUMED, Survival
from spatialpipes.renewal.projection import Projection

_RECENT_YEARS = 20


@dataclass(frozen=True)
class LongTermNeed:
    """The simulated need for renewal, and what it rests on."""

    table: pd.DataFrame  # one row for each year of each scenario
    cohorts: pd.DataFrame  # each cohort's size and retirements, and the curve that its need follows
    break_rates: pd.DataFrame  # of retired pipes and of those in service
    extrapolated_share: float  # of the length that falls due with no limit on spending
    replacement_cohort: str  # the cohort that new pipes are taken to resemble
    replacement_median_life: float
    break_age_power: float | None  # of the break rate from young pipes to old; None without breaks


def estimate_need(
    network: Network,
    register: Register,
    survival: Survival,
    costs: Costs,
    budgets: Sequence[float],
    years: int,
    forecast: BreakForecast | None,
) -> LongTermNeed:
    """Simulate renewal for the ``years`` after the records end, with no limit on spending and with each budget.

    Breaks follow the ``forecast``. Without one they follow the cohorts' rates on record, if there are any.
    """
    with step("Simulating renewal"):
        records = break_records(network, register.pipes)
        ageing = fit_ageing(records)
        in_service = register.in_service
        in_service = in_service.assign(cost=costs.of(in_service, cost_fields(network)))
        replacement_cohort = _most_laid_recently(in_service)
        replacements = survival.replacements or survival.chosen[replacement_cohort]
        if forecast is not None:
            projection: Projection | None = forecast.projection_of(in_service.index)
        else:
            projection = None if ageing is None else rough_projection(register, ageing, replacement_cohort)
        stock = build_stock(in_service, survival.chosen, replacements, projection, years)
        table = simulate_need(stock, budgets, register.last_day.year + 1, years)
    as_needed = table[table["scenario"] == AS_NEEDED]
    extrapolated_share = float(as_needed["extrapolated_km"].sum() / (as_needed["due_km"].sum() or 1))
    # Where all lives are assumed, another warning has said so.
    if extrapolated_share > 0.5 and set(survival.chosen_methods.values()) != {ASSUMED}:
        warn(f"{extrapolated_share:.0%} of the need rests on curves at ages that no records bear out.")
    return LongTermNeed(
        table=table,
        cohorts=_cohort_table(register.pipes, in_service["cost"], survival),
        break_rates=rates_by_status(records),
        extrapolated_share=extrapolated_share,
        replacement_cohort=replacement_cohort,
        replacement_median_life=replacements.median,
        break_age_power=None if ageing is None else ageing.power - 1,
    )


def _most_laid_recently(pipes: pd.DataFrame) -> str:
    """Return the cohort with the greatest length among the youngest pipes."""
    recent = pipes[pipes["age"] <= pipes["age"].min() + _RECENT_YEARS]
    return str(recent.groupby("cohort")["length_m"].sum().idxmax())


def _cohort_table(pipes: pd.DataFrame, renewal_cost: pd.Series, survival: Survival) -> pd.DataFrame:
    """Return one row for each cohort, the longest first."""
    in_service, retired = pipes["in_service"], pipes["observed"] & ~pipes["in_service"]
    length_km = pipes["length_m"] / 1000
    amounts = {
        "pipes": in_service,
        "length_km": length_km * in_service,
        "mean_age": length_km * in_service * pipes["age"],
        "renewal_cost": renewal_cost,
        "retired": retired,
        "retired_km": length_km * retired,
    }
    table = pd.DataFrame(amounts).groupby(pipes["cohort"]).sum()
    table["mean_age"] /= table["length_km"]
    table["curve"] = pd.Series(survival.chosen_methods, dtype="str")
    table["median_life"] = pd.Series({cohort: estimate.median for cohort, estimate in survival.chosen.items()})
    return table.sort_values("length_km", ascending=False, kind="stable").reset_index()
