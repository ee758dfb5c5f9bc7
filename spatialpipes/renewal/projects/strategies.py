"""The plan beside the usual rules of thumb, at the same spend."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats

PLAN = "plan"
_AMOUNTS = ["cost", "length_m", "avoided", "risk_avoid"]


def priorities(pipes: pd.DataFrame) -> dict[str, pd.Series]:
    """For each rule that the data allows, a number for each pipe: the lowest goes first."""
    breaks = pipes["n_breaks"].astype(float)
    rules = {
        "oldest first": pipes["inst_year"].astype(float),
        "most breaks first": -breaks,
        "highest break rate first": -breaks / pipes["length_m"],
    }
    return {name: values for name, values in rules.items() if values.nunique() > 1}


def bought(pipes: pd.DataFrame, priority: pd.Series, amounts: pd.DataFrame, spent: Floats) -> pd.DataFrame:
    """The sum of ``amounts`` over the pipes that each total in ``spent`` buys.

    Pipes that tie are bought in equal shares. The rules obey the same forcing as the plan, but need form no projects.
    """
    priority = priority.fillna(np.inf).mask(pipes["forced_in"], -np.inf)[~pipes["forced_out"]]
    cost = np.append(0, pipes["cost"].groupby(priority).sum().cumsum())
    totals = amounts.groupby(priority).sum().cumsum()
    return pd.DataFrame({name: np.interp(spent, cost, np.append(0, values)) for name, values in totals.items()})


def compare(pipes: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """Running totals to the end of each year."""
    planned = years[_AMOUNTS].cumsum()
    totals = {PLAN: planned}
    for name, priority in priorities(pipes).items():
        totals[name] = bought(pipes, priority, pipes[_AMOUNTS], planned["cost"].to_numpy())
    table = pd.concat([total.assign(strategy=name, year=years["year"]) for name, total in totals.items()])
    return table[["strategy", "year", *_AMOUNTS]].round({"cost": 2}).reset_index(drop=True)
