"""The tables of a plan: its projects and its years."""

import numpy as np
import pandas as pd

from spatialpipes.fields import PROJECT_FIELDS
from spatialpipes.numerics import Array, heaviest
from spatialpipes.renewal.projects.grouping import LengthLimits, PipeGroup
from spatialpipes.scoring import mean_by_length

_OF_MAIN_MATERIAL = ("diam_mm", "inst_year")
_SUMMED = ["length_m", "cost", "avoided", "risk_avoid"]


def project_columns(by_year: list[list[PipeGroup]], years: list[int], pipe_count: int) -> dict[str, Array]:
    """Return each pipe's ``project`` and ``year``. Projects are numbered by year, then by benefit-cost ratio."""
    pipe_project, pipe_year = np.full((2, pipe_count), np.nan)
    number = 0
    for year, projects in zip(years, by_year, strict=True):
        for project in sorted(projects, key=lambda each: -each.ratio):
            number += 1
            members = list(project.pipes)
            pipe_project[members] = number
            pipe_year[members] = year
    return {"project": pd.array(pipe_project, dtype="Int32"), "year": pd.array(pipe_year, dtype="Int32")}


def project_table(pipes: pd.DataFrame, cost_basis: str, limits: LengthLimits) -> pd.DataFrame:
    """Return one row for each project of the chosen ``pipes``, with its totals and its main attributes by length."""
    by_project = pipes.groupby("project")
    table = by_project[[*_SUMMED, "n_breaks"]].sum().assign(year=by_project["year"].first(), n_pipes=by_project.size())
    for name in pd.Index(["material", *_OF_MAIN_MATERIAL, "street"]).intersection(pipes.columns):
        members = pipes
        if name in _OF_MAIN_MATERIAL:
            # Diameter and year are those of the main material, or the three might describe no real pipe.
            members = pipes[pipes["material"] == pipes["project"].map(table["material"])]
        table[name] = heaviest(members["project"], members[name], members["length_m"])
    table["risk_rate"] = mean_by_length(pipes["risk_rate"], pipes["length_m"], pipes["project"])
    conditions = {
        "forced in": by_project["forced_in"].any(),
        "consequence unknown": pipes["conseq"].isna().groupby(pipes["project"]).any(),
        "under the least length": table["length_m"] < limits.min_m - 1e-6,
        "one pipe over the greatest length": table["length_m"] > limits.max_m + 1e-6,
    }
    notes = [
        "; ".join(text for text, holds in zip(conditions, row, strict=True) if holds)
        for row in zip(*conditions.values(), strict=True)
    ]
    # Costs are rounded down, so that the cents cannot add up to more than a budget.
    cost = np.floor(table["cost"] * 100 + 1e-6) / 100
    table = table.assign(cost=cost, cost_basis=cost_basis, note=notes).reset_index()
    table = table.astype(dict.fromkeys(["project", "year", "n_pipes", "n_breaks"], "int32") | {"inst_year": "Int32"})
    return table[[name for name in PROJECT_FIELDS if name in table]]


def year_table(projects: pd.DataFrame, budgets: dict[int, float]) -> pd.DataFrame:
    """Return one row for each year, with its budget, the totals of its projects and the money left unspent."""
    table = projects.assign(projects=1).groupby("year")[["projects", *_SUMMED]].sum().reindex(budgets, fill_value=0)
    table.insert(0, "budget", np.array(list(budgets.values()), dtype=float))
    return table.assign(unspent=table["budget"] - table["cost"]).round({"cost": 2, "unspent": 2}).reset_index()
