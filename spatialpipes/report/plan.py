"""The report of a renewal plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.charts import has_lines, plan_comparison, plan_lines_m, project_map, strategy_name, year_style
from spatialpipes.common import PROJECT_PAGES, counted
from spatialpipes.renewal import PLAN
from spatialpipes.report.appendices import appendix
from spatialpipes.report.outlook import outlook_content, outlook_figures
from spatialpipes.report.page import chart, drawing, write_page
from spatialpipes.report.table import Columns, OrUnknown, Table, cost_table, year
from spatialpipes.report.web_map import Features, pack_map
from spatialpipes.settings import Settings
from spatialpipes.topology import SHORTEST_STRETCH_M
from spatialpipes.wording import Units, amount, capital, money, ratio, signed_money, whole

_MAX_PROJECTS_LISTED = 1000
_MAX_IDS_LISTED = 6
_DUE_LISTED = 100
# The columns of the two tables of projects. One table of them all would not fit on paper.
_WHAT = (
    "year",
    "location",
    "length_m",
    "material",
    "inst_year",
    "n_breaks",
    "risk_rate",
    "cust_out",
    "sound_m",
    "note",
)
_WORTH = ("year", "cost", "per_year", "net_avoid", "npv", "bc_ratio", "breakeven", "due_year")


def write_plan_report(
    path: Path,
    *,
    projects: pd.DataFrame,
    pipes: pd.DataFrame,
    all_pipes: pd.DataFrame,
    years: pd.DataFrame,
    comparison: pd.DataFrame,
    costs: pd.DataFrame,
    due: pd.DataFrame,
    outlook: pd.DataFrame,
    outlook_curve: pd.DataFrame,
    summary: Mapping[str, Any],
    backtest_sentence: str,
    settings: Settings,
) -> None:
    """Write the plan's report. The arguments are a ``Plan``'s attributes, and the verdict of the run's backtest."""
    units, totals = Units.named(settings.units), summary["plan"]
    # Where all consequences are alike, the weighted breaks only repeat the unweighted ones.
    weighted = not np.allclose(projects["risk_avoid"] * totals["avoided"], projects["avoided"] * totals["risk_avoid"])
    columns = _project_columns(totals, units, weighted)
    with drawing():
        charts = [chart(plan_comparison(comparison, weighted=False))]
        if weighted:
            charts.append(chart(plan_comparison(comparison, weighted=True)))
        map_content = _map_content(projects, pipes, all_pipes, summary, columns, units)
    sum_columns = {name: columns[name] for name in ("length_m", "cost", "net_avoid", "net_risk") if name in columns}
    sum_columns["length_m"] = ("Length", lambda metres: units.distance(metres / 1000))
    year_columns = {
        "year": columns["year"],
        "projects": ("Projects", whole),
        **sum_columns,
        "budget": ("Budget", whole),
        "npv": columns["npv"],
    }
    by_risk = weighted and settings.avoid == "risk"
    final_totals = comparison.groupby("strategy", sort=False).last().reset_index()
    outcomes = final_totals.set_index("strategy")["net_risk" if by_risk else "net_avoid"]
    listed = projects[:_MAX_PROJECTS_LISTED]
    write_page(
        path,
        "plan.html",
        summary=summary,
        units=units,
        charts=charts,
        **map_content,
        by_risk=by_risk,
        backtest_sentence=backtest_sentence,
        outcomes=outcomes.to_dict(),
        bars=[(strategy_name(name), value, name == PLAN) for name, value in outcomes.items()],
        first=pd.DataFrame(projects[:3]).reindex(columns=projects.columns.union(["location"])).to_dict("records"),
        years=Table.of(years, year_columns),
        strategies=Table.of(final_totals, {"strategy": ("Way of choosing", strategy_name), **sum_columns}),
        projects=Table.of(listed, {"project": ("Project", str), **{k: columns[k] for k in _WHAT if k in columns}}),
        worth=Table.of(listed, {"project": ("Project", str), **{k: columns[k] for k in _WORTH}}),
        due=_due_table(due, units),
        outlook=outlook_content(outlook_figures(outlook, outlook_curve), totals["outlook"], units),
        pages=PROJECT_PAGES,
        costs=cost_table(costs, units),
        **appendix(settings, ("money", "plan", "outlook"), totals["warnings"]),
    )


def _project_columns(totals: Mapping[str, Any], units: Units, weighted: bool) -> Columns:
    """Return the heading and formatter of each fact about a project. A star marks what rests on placeholders."""
    prices, last_year = totals["economics"], totals["first_year"] + totals["years"] - 1
    cost_star = "*" * (totals["cost_basis"] == "placeholder" or "project_cost" in prices["placeholders"])
    star = cost_star or "*" * bool(prices["placeholders"])
    return {
        "year": ("Year", year),
        "location": ("Where", str),
        "length_m": ("Length", units.length),
        "cost": (f"Cost{cost_star}", whole),
        "per_year": ("Breaks avoided a year", amount),
        "net_avoid": (f"Breaks avoided by the end of {last_year}", amount),
        **({"net_risk": ("The same × consequence", amount)} if weighted else {}),
        "npv": (f"Net present value{star}", signed_money),
        "bc_ratio": (f"Benefit ÷ cost{star}", ratio),
        "breakeven": (f"Pays if a repair costs{star}", _repair_cost),
        "due_year": (f"Falls due{star}", year),
        "risk_rate": ("Risk (rate × consequence)", OrUnknown(units.rate)),
        "cust_out": ("Customers dry, at most", whole),
        "n_breaks": ("Breaks on record", whole),
        "material": ("Main material", str),
        "inst_year": ("Mostly laid", year),
        "diam_mm": ("Main diameter", units.diameter),
        "sound_m": ("Sound pipe", lambda metres: units.length(metres) if metres else "–"),
        "note": ("Note", capital),
    }


def _repair_cost(value: float) -> str:
    return money(value) if value else "anything"


def _due_table(due: pd.DataFrame, units: Units) -> Table:
    columns: Columns = {
        "stretch": ("Stretch", str),
        "pipe_id": ("Pipe", str),
        "location": ("Where", capital),
        "length_m": ("Length", units.length),
        "break_cost": ("Cost of breaks a year", money),
        "due_year": ("Falls due", year),
        "due_cost": ("Due now if a repair costs", _repair_cost),
        "project": ("Project", str),
        "year": ("Built in", year),
    }
    return Table.of(due[due["length_m"] >= SHORTEST_STRETCH_M][:_DUE_LISTED], columns)


def _map_content(
    projects: pd.DataFrame,
    pipes: pd.DataFrame,
    all_pipes: pd.DataFrame,
    summary: Mapping[str, Any],
    columns: Columns,
    units: Units,
) -> dict[str, Any]:
    """Return the page's interactive map and its still picture, or no map if the projects have no lines."""
    if not has_lines(projects):
        return {"map": None}
    project_lines_m, pipe_lines_m = plan_lines_m(projects, all_pipes)
    style = year_style(projects, summary)
    pipe_lists = pipes.groupby("project")["pipe_id"].agg(_pipe_list)
    table = projects.assign(pipes=projects["project"].map(pipe_lists))
    features = Features(
        table, project_lines_m, table["project"].astype("str"), {"pipes": ("Renews", str), **columns}, {"Year": style}
    )
    return {
        "map": pack_map(features, units, backdrop=pipe_lines_m),
        "still": chart(project_map(projects, project_lines_m, pipe_lines_m, style, units), dense=True),
    }


def _pipe_list(ids: pd.Series) -> str:
    """Return the number of a project's pipes and the first few of their ids."""
    ellipsis = ", …" if len(ids) > _MAX_IDS_LISTED else ""
    return f"{counted(len(ids), 'pipe')} ({', '.join(ids[:_MAX_IDS_LISTED])}{ellipsis})"
