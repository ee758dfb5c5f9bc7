"""Comparing the plan with the usual rules of thumb, for the same spending."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats
from spatialpipes.renewal.projects.economics import Economics

PLAN = "plan"  # The name of the plan itself among the strategies.
_AMOUNTS = ["cost", "length_m", "avoided", "risk_avoid"]
_FROM_BUILDING = ["net_avoid", "net_risk"]


def rule_priorities(pipes: pd.DataFrame) -> dict[str, pd.Series]:
    """Return each pipe's priority under each rule of thumb that the data allow. The lowest is renewed first."""
    breaks = pipes["n_breaks"].astype(float)
    rules = {
        "oldest first": pipes["inst_year"].astype(float),
        "most breaks first": -breaks,
        "highest break rate first": -breaks / pipes["length_m"],
    }
    return {name: values for name, values in rules.items() if values.nunique() > 1}


def totals_for_spending(pipes: pd.DataFrame, priority: pd.Series, amounts: pd.DataFrame, spent: Floats) -> pd.DataFrame:
    """Return the sum of ``amounts`` over the pipes that each total in ``spent`` buys.

    Pipes that tie are bought in equal shares. The rules obey the same forcing as the plan, but need form no projects.
    """
    priority = priority.fillna(np.inf).mask(pipes["forced_in"], -np.inf)[~pipes["forced_out"]]
    cumulative_cost = np.append(0, pipes["cost"].groupby(priority).sum().cumsum())
    totals = amounts.groupby(priority).sum().cumsum()
    return pd.DataFrame(
        {name: np.interp(spent, cumulative_cost, np.append(0, values)) for name, values in totals.items()}
    )


def compare_strategies(pipes: pd.DataFrame, years: pd.DataFrame, economics: Economics) -> pd.DataFrame:
    """Return the running totals of the plan and of each rule of thumb, to the end of each year.

    A rule gets as much for pipe as the plan spends on it, and so is taken to need as many sites.
    """
    planned, count = years[[*_AMOUNTS, *_FROM_BUILDING]].cumsum(), len(years)
    spent = (years["cost"] - years["site_cost"] + years["works_save"]).cumsum().to_numpy()
    # What each pipe would avoid by the end of the plan, if it were renewed in each year.
    by_year = pd.DataFrame({k: economics.avoided(k + 0.5, k + 0.5, count) for k in range(count)}, pipes.index)
    totals = {PLAN: planned}
    for name, priority in rule_priorities(pipes).items():
        totals[name] = totals_for_spending(pipes, priority, pipes[_AMOUNTS], spent).assign(cost=planned["cost"])
        for field, amounts in zip(_FROM_BUILDING, (by_year, by_year.mul(pipes["weight"], axis=0)), strict=True):
            bought = totals_for_spending(pipes, priority, amounts, spent).to_numpy()
            totals[name][field] = np.diff(bought, axis=0, prepend=0).diagonal().cumsum()
    table = pd.concat([total.assign(strategy=name, year=years["year"]) for name, total in totals.items()])
    return table[["strategy", "year", *_AMOUNTS, *_FROM_BUILDING]].round({"cost": 2}).reset_index(drop=True)
