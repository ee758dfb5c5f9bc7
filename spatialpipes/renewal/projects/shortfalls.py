"""Warns of what a plan could not do: good pipes that it leaves out, and money that it leaves unspent."""

import pandas as pd

from spatialpipes.common import counted, warn

_NOTABLE_SHARE = 0.1  # Missing more than this share of the avoided breaks, or of a budget, gets a warning.


def warn_of_pipes_left_out(pipes: pd.DataFrame, max_budget: float, min_length_m: float) -> None:
    """Warn of pipes that are in no project although their benefit-cost ratio is above the plan's."""
    chosen, ratio = pipes["project"].notna(), pipes["benefit"] / pipes["cost"]
    plan_ratio = (ratio * pipes["cost"])[chosen].sum() / pipes["cost"][chosen].sum()
    left_out = pipes[~chosen & ~pipes["forced_out"] & (ratio > plan_ratio)]
    over_budget = left_out["cost"] > max_budget
    if over_budget.any():
        warn(
            f"Left out though worth renewing: {counted(int(over_budget.sum()), 'pipe')} that alone cost more than a "
            f"year's budget, such as {left_out['pipe_id'][over_budget].iloc[0]!r}. Split them in the inventory."
        )
    ungrouped = left_out[~over_budget]
    if ungrouped["avoided"].sum() > _NOTABLE_SHARE * pipes["avoided"][chosen].sum() and min_length_m:
        warn(
            f"Left out though worth more than the average project: {counted(len(ungrouped), 'pipe')} "
            f"({ungrouped['length_m'].sum() / 1000:,.1f} km) that form no good project of {min_length_m:g} m. "
            "Try a smaller --min-length or a wider --gap"
            + ("." if ungrouped["has_line"].all() else ", or --street for pipes without a line.")
        )


def warn_of_unspent_money(years: pd.DataFrame) -> None:
    underspent = years[years["unspent"] > _NOTABLE_SHARE * years["budget"]]
    if not underspent.empty:
        warn(
            f"{underspent['unspent'].sum():,.0f} is left unspent in {counted(len(underspent), 'year')}, first in "
            f"{underspent['year'].min()}: no further project fits the money and the limits of length. Sound pipe is "
            "not renewed just to spend it."
        )
