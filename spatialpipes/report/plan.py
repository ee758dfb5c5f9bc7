"""The report of a renewal plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.charts import has_lines, plan_comparison, plan_lines_m, project_map, strategy_name, year_style
from spatialpipes.common import counted
from spatialpipes.renewal import PLAN
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, write_page
from spatialpipes.report.table import Columns, OrUnknown, Table, cost_table, year
from spatialpipes.report.web_map import Features, pack_map
from spatialpipes.settings import Settings
from spatialpipes.wording import Units, amount, capital, span, whole

_MAX_PROJECTS_LISTED = 1000
_MAX_IDS_LISTED = 6


def write_plan_report(
    path: Path,
    *,
    projects: pd.DataFrame,
    pipes: pd.DataFrame,
    all_pipes: pd.DataFrame,
    years: pd.DataFrame,
    comparison: pd.DataFrame,
    costs: pd.DataFrame,
    summary: Mapping[str, Any],
    backtest_sentence: str,
    settings: Settings,
) -> None:
    """Write the plan's report. The arguments are a ``Plan``'s attributes, and the verdict of the run's backtest."""
    units, totals = Units.named(settings.units), summary["plan"]
    # Where all consequences are alike, the weighted breaks only repeat the unweighted ones.
    weighted = not np.allclose(projects["risk_avoid"] * totals["avoided"], projects["avoided"] * totals["risk_avoid"])
    columns = _project_columns(summary["horizon_years"], units, weighted)
    with drawing():
        charts = [chart(plan_comparison(comparison, weighted=False))]
        if weighted:
            charts.append(chart(plan_comparison(comparison, weighted=True)))
        map_content = _map_content(projects, pipes, all_pipes, summary, columns, units)
    sum_columns = {name: columns[name] for name in ("length_m", "cost", "avoided", "risk_avoid") if name in columns}
    sum_columns["length_m"] = ("Length", lambda metres: units.distance(metres / 1000))
    year_columns = {
        "year": columns["year"],
        "projects": ("Projects", whole),
        **sum_columns,
        "budget": ("Budget", whole),
    }
    by_risk = weighted and settings.avoid == "risk"
    final_totals = comparison.groupby("strategy", sort=False).last().reset_index()
    outcomes = final_totals.set_index("strategy")["risk_avoid" if by_risk else "avoided"]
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
        first=projects[:3].to_dict("records"),
        years=Table.of(years, year_columns),
        strategies=Table.of(final_totals, {"strategy": ("Way of choosing", strategy_name), **sum_columns}),
        projects=Table.of(projects[:_MAX_PROJECTS_LISTED], {"project": ("Project", str), **columns}),
        costs=cost_table(costs, units),
        **appendix(settings, ("money", "plan"), totals["warnings"]),
    )


def _project_columns(horizon_years: float, units: Units, weighted: bool) -> Columns:
    return {
        "year": ("Year", year),
        "street": ("Street", str),
        "length_m": ("Length", units.length),
        "cost": ("Cost", whole),
        "avoided": (f"Breaks avoided in {span(horizon_years)}", amount),
        **({"risk_avoid": ("The same × consequence", amount)} if weighted else {}),
        "risk_rate": ("Risk (rate × consequence)", OrUnknown(units.rate)),
        "n_breaks": ("Breaks on record", whole),
        "material": ("Main material", str),
        "inst_year": ("Mostly laid", year),
        "diam_mm": ("Main diameter", units.diameter),
        "note": ("Note", capital),
    }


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
