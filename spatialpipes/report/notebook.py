"""Results in a notebook: the headlines, the main table and one picture. Tables keep their own names and units."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.charts import has_map, pipe_map, pipe_styles
from spatialpipes.common import card, counted
from spatialpipes.report.page import chart, drawing
from spatialpipes.wording import Units, amount, money, percent, span

if TYPE_CHECKING:
    from spatialpipes.results import Backtest, Result

_PIPE_FIELDS = ["rank", "pipe_id", "material", "inst_year", "length_m", "n_breaks", "p_fail", "grade_100m", "why"]
_PLACEHOLDERS = {"placeholder": ", at placeholder costs"}


def result_html(result: "Result") -> str:
    summary, units = result.summary, Units.named(result.settings.units)
    facts = {
        "90% interval": f"{summary['expected_breaks_low']:,} to {summary['expected_breaks_high']:,}",
        "Model": summary["model"],
        "Network": f"{counted(summary['pipes'], 'pipe')}, {units.distance(summary['length_km'])}; "
        f"{counted(summary['breaks_used'], 'break')} from {summary['records_from']} to {summary['as_of']}",
        "Backtest": summary["backtest"]["sentence"],
    }
    picture = _picture(
        lambda: (
            pipe_map(result, pipe_styles(result, units)["condition"], units)
            if has_map(result)
            else charts.grades(summary)
        )
    )
    title = f"About {amount(summary['expected_breaks'])} breaks within {span(summary['horizon_years'])}"
    worst = {"The worst pipes": result.pipes.sort_values("rank").filter(_PIPE_FIELDS)}
    return card(title, facts, worst, summary["warnings"], picture)


def backtest_html(backtest: "Backtest") -> str:
    summary = backtest.summary
    means = pd.DataFrame(summary["means"]).T.astype(float).rename_axis("model").reset_index()
    facts = {"caught_5": "the percentage of the later breaks on the worst 5% of length", "area": "0.5 is chance"}
    picture = _picture(lambda: charts.curve(backtest.curves, "capture"))
    return card(
        f"Backtest: {', '.join(summary['cutoffs'])}", facts, {"Mean scores": means}, summary["warnings"], picture
    )


def life_html(life: Mapping[str, Any]) -> str:
    summary, units = life["summary"], Units.named(life["settings"].units)
    need = summary["need"]
    title = (
        f"About {units.distance(need['mean_km_a_year'])} a year to renew, {need['first_year']} to {need['last_year']}"
    )
    facts = {
        "Cost": f"{money(need['mean_cost_a_year'])} a year{_PLACEHOLDERS.get(summary['cost_basis'], '')}",
        "Beyond the records": f"{percent(need['extrapolated_share'])} of the need",
    }
    picture = _picture(lambda: charts.need(life["need"], "length", units))
    return card(title, facts, {"Cohorts": life["cohorts"]}, summary["warnings"], picture)


def plan_html(plan: Mapping[str, Any]) -> str:
    totals, units = plan["summary"]["plan"], Units.named(plan["settings"].units)
    title = f"{counted(totals['projects'], 'project')} of {units.distance(totals['length_km'])} in all"
    facts = {
        "Cost": f"{money(totals['cost'])} of {money(totals['budget'])}{_PLACEHOLDERS.get(totals['cost_basis'], '')}",
        "Breaks avoided": f"{amount(totals['avoided'])} within {span(plan['summary']['horizon_years'])}",
    }
    tables = {"Years": plan["years"], "Projects": plan["projects"].drop(columns="geometry", errors="ignore")}
    picture = _picture(lambda: charts.plan_comparison(plan["comparison"], weighted=False))
    return card(title, facts, tables, totals["warnings"], picture)


def _picture(make: Callable[[], Figure]) -> tuple[str, str, int]:
    with drawing():
        made = chart(make(), dense=True)
    return made.title, made.source, made.width
