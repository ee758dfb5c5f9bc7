"""The tables of a plan: its projects and its years."""

import numpy as np
import pandas as pd

from spatialpipes.fields import DUE_FIELDS
from spatialpipes.numerics import Array, Ints, heaviest, tie_groups
from spatialpipes.renewal.projects.economics import Economics
from spatialpipes.renewal.projects.grouping import Group, Rules
from spatialpipes.scoring import mean_by_length

_OF_MAIN_MATERIAL = ("diam_mm", "inst_year")
_SUMMED = ["length_m", "cost", "avoided", "risk_avoid", "net_avoid", "net_risk", "per_year", "works_save"]


def project_columns(by_year: list[list[Group]], years: list[int], unit: Ints, site_cost: float) -> dict[str, Array]:
    """Return each pipe's ``project`` and ``year``. Projects are numbered by year, then by benefit for their cost."""
    unit_project, unit_year = np.full((2, unit.max() + 1), np.nan)
    number = 0
    for year, projects in zip(years, by_year, strict=True):
        for project in sorted(projects, key=lambda each: -each.benefit / (each.cost + site_cost)):
            number += 1
            members = list(project.units)
            unit_project[members] = number
            unit_year[members] = year
    return {"project": pd.array(unit_project[unit], dtype="Int32"), "year": pd.array(unit_year[unit], dtype="Int32")}


def project_table(pipes: pd.DataFrame, cost_basis: str, limits: Rules) -> pd.DataFrame:
    """Return one row for each project of the chosen ``pipes``, with its totals and its main attributes by length."""
    by_project = pipes.groupby("project")
    table = by_project[[*_SUMMED, "n_breaks"]].sum().assign(year=by_project["year"].first(), n_pipes=by_project.size())
    for name in pd.Index(["material", *_OF_MAIN_MATERIAL]).intersection(pipes.columns):
        members = pipes
        if name in _OF_MAIN_MATERIAL:
            # Diameter and year are those of the main material, or the three might describe no real pipe.
            members = pipes[pipes["material"] == pipes["project"].map(table["material"])]
        table[name] = heaviest(members["project"], members[name], members["length_m"])
    table["risk_rate"] = mean_by_length(pipes["risk_rate"], pipes["length_m"], pipes["project"])
    table["sound_m"] = (pipes["length_m"] * pipes["sound"]).groupby(pipes["project"]).sum()
    if "cust_per_break" in pipes:
        table["cust_out"] = by_project["cust_out"].max()
        table["int_avoid"] = (pipes["per_year"] * pipes["cust_per_break"]).groupby(pipes["project"]).sum()
    is_long = table["length_m"] > limits.max_m + 1e-6
    conditions = {
        "forced in": by_project["forced_in"].any(),
        "consequence unknown": pipes["conseq"].isna().groupby(pipes["project"]).any(),
        "under the least length": table["length_m"] < limits.min_m - 1e-6,
        "one pipe over the greatest length": is_long & (table["n_pipes"] == 1),
        "one stretch over the greatest length": is_long & (table["n_pipes"] > 1),
    }
    notes = [
        "; ".join(text for text, holds in zip(conditions, row, strict=True) if holds)
        for row in zip(*conditions.values(), strict=True)
    ]
    # Costs are rounded down, so that the cents cannot add up to more than a budget.
    cost = np.floor((table["cost"] + limits.site_cost) * 100 + 1e-6) / 100
    table = table.assign(cost=cost, site_cost=float(limits.site_cost), cost_basis=cost_basis, note=notes).reset_index()
    return table.astype(dict.fromkeys(["project", "year", "n_pipes", "n_breaks"], "int32") | {"inst_year": "Int32"})


def year_table(projects: pd.DataFrame, budgets: dict[int, float]) -> pd.DataFrame:
    """Return one row for each year, with its budget, the totals of its projects and the money left unspent."""
    sums = ["projects", *_SUMMED[:4], "unspent", "site_cost", *_SUMMED[4:], "npv"]
    table = projects.assign(projects=1, unspent=0).groupby("year")[sums].sum().reindex(budgets, fill_value=0)
    table.insert(0, "budget", np.array(list(budgets.values()), dtype=float))
    return table.assign(unspent=table["budget"] - table["cost"]).round({"cost": 2, "unspent": 2}).reset_index()


def due_table(pipes: pd.DataFrame, stretches: pd.DataFrame | None, economics: Economics) -> pd.DataFrame:
    """Return when each stretch falls due, the soonest first. A run without stretches gives its pipes."""
    key = "stretch" if "stretch" in pipes else "pipe_id"
    group, names = pd.factorize(pipes[key], sort=True)
    by_group = pipes.groupby(key)
    table = by_group[["length_m", "cost"]].sum().assign(project=by_group["project"].min(), year=by_group["year"].min())
    table = table.assign(**economics.due(group, table["cost"].to_numpy()))
    if stretches is not None:
        table["location"] = stretches["location"].reindex(names).array
    table = table.assign(order=tie_groups(table["due_cost"].fillna(np.finfo(float).max)))
    return table.sort_values(["due_year", "order"], kind="stable").reset_index().filter([key, *DUE_FIELDS])
