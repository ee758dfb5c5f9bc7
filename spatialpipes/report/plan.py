"""The report of a renewal plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spatialpipes.charts import has_lines, plan_comparison, plan_shapes, project_map, strategy_name, year_style
from spatialpipes.common import counted
from spatialpipes.renewal import PLAN
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, write_page
from spatialpipes.report.table import Columns, Table, cost_table, year
from spatialpipes.report.web_map import Features, pack_map
from spatialpipes.settings import Settings
from spatialpipes.wording import Units, amount, capital, span, whole

_MOST_LISTED = 1000


def write_plan_report(tables: Mapping[str, Any], summary: Mapping[str, Any], settings: Settings, path: Path) -> None:
    units, projects, totals = Units.named(settings.units), tables["projects"], summary["plan"]
    # Where all consequences are alike, the second measure only repeats the first.
    weighted = not np.allclose(projects["risk_avoid"] * totals["avoided"], projects["avoided"] * totals["risk_avoid"])
    facts = _facts(summary, units, weighted)
    with drawing():
        charts = [chart(plan_comparison(tables["comparison"], weighted=each)) for each in (False, True)[: 1 + weighted]]
        on_map = _map(tables, summary, facts, units)
    sums = {name: facts[name] for name in ("length_m", "cost", "avoided", "risk_avoid") if name in facts}
    sums["length_m"] = ("Length", lambda metres: units.distance(metres / 1000))
    by_year = {"year": facts["year"], "projects": ("Projects", whole), **sums, "budget": ("Budget", whole)}
    by_harm = weighted and settings.avoid == "risk"
    ends = tables["comparison"].groupby("strategy", sort=False).last().reset_index()
    outcomes = ends.set_index("strategy")["risk_avoid" if by_harm else "avoided"]
    write_page(
        path,
        "plan.html",
        summary=summary,
        units=units,
        charts=charts,
        **on_map,
        by_harm=by_harm,
        tested=tables["run_summary"].get("backtest", {}).get("sentence", ""),
        outcomes=outcomes.to_dict(),
        bars=[(strategy_name(name), value, name == PLAN) for name, value in outcomes.items()],
        first=projects[:3].to_dict("records"),
        years=Table.of(tables["years"], by_year),
        strategies=Table.of(ends, {"strategy": ("Way of choosing", strategy_name), **sums}),
        projects=Table.of(projects[:_MOST_LISTED], {"project": ("Project", str), **facts}),
        costs=cost_table(tables["costs"], units),
        **appendix(settings, ("money", "plan"), totals["warnings"]),
    )


def _facts(summary: Mapping[str, Any], units: Units, weighted: bool) -> Columns:
    return {
        "year": ("Year", year),
        "street": ("Street", str),
        "length_m": ("Length", units.length),
        "cost": ("Cost", whole),
        "avoided": (f"Breaks avoided in {span(summary['horizon_years'])}", amount),
        **({"risk_avoid": ("The same × consequence", amount)} if weighted else {}),
        "n_breaks": ("Breaks on record", whole),
        "material": ("Main material", str),
        "inst_year": ("Mostly laid", year),
        "diam_mm": ("Main diameter", units.diameter),
        "note": ("Note", capital),
    }


def _map(tables: Mapping[str, Any], summary: Mapping[str, Any], facts: Columns, units: Units) -> dict[str, Any]:
    projects = tables["projects"]
    if not has_lines(projects):
        return {"map": None}
    (shapes, pipes), style = plan_shapes(projects, tables["all_pipes"]), year_style(projects, summary)
    ids = tables["pipes"].groupby("project")["pipe_id"].agg(_some)
    table = projects.assign(pipes=projects["project"].map(ids))
    features = Features(
        table, shapes, table["project"].astype("str"), {"pipes": ("Renews", str), **facts}, {"Year": style}
    )
    return {
        "map": pack_map(features, units, backdrop=pipes),
        "still": chart(project_map(projects, shapes, pipes, style, units), dense=True),
    }


def _some(ids: Any) -> str:
    return f"{counted(len(ids), 'pipe')} ({', '.join(ids[:6])}{', …' * (len(ids) > 6)})"
