"""Shows results in a notebook: the headlines, the main table and one picture. Tables keep their names and units."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.common import card, counted
from spatialpipes.maps import PipeLayers
from spatialpipes.report.page import chart, drawing
from spatialpipes.wording import Units, amount, money, percent, span

_STRETCH_FIELDS = ["rank", "stretch", "location", "length_m", "rate", "rate_class", "p_fail", "risk_rate", "why"]
_PLACEHOLDERS = {"placeholder": ", at placeholder costs"}


def result_html(stretches: pd.DataFrame, summary: Mapping[str, Any], layers: PipeLayers | None, units: Units) -> str:
    """Summarise a run, with its map of break rates, or with the chart of grades if there are no ``layers`` to map."""
    facts = {
        "90% interval": f"{summary['expected_breaks_low']:,} to {summary['expected_breaks_high']:,}",
        "Model": summary["model"],
        "Network": f"{counted(summary['pipes'], 'pipe')}, {units.distance(summary['length_km'])}; "
        f"{counted(summary['breaks_used'], 'break')} from {summary['records_from']} to {summary['as_of']}",
        "Backtest": summary["backtest"]["sentence"],
    }
    if layers is None:
        picture = _picture(lambda: charts.grades(summary))
    else:
        style = charts.stretch_styles(summary, units)["rate"]
        picture = _picture(lambda: charts.stretch_map(layers, summary, style, units))
    title = f"About {amount(summary['expected_breaks'])} breaks within {span(summary['horizon_years'])}"
    worst = {"The worst stretches": pd.DataFrame(stretches[_STRETCH_FIELDS])}
    return card(title, facts, worst, summary["warnings"], picture)


def backtest_html(curves: pd.DataFrame, summary: Mapping[str, Any]) -> str:
    """Summarise a backtest, with its capture curves."""
    means = pd.DataFrame(summary["means"]).T.astype(float).rename_axis("model").reset_index()
    facts = {"caught_5": "the percentage of the later breaks on the worst 5% of length", "area": "0.5 is chance"}
    picture = _picture(lambda: charts.curve(curves, "capture"))
    return card(
        f"Backtest: {', '.join(summary['cutoffs'])}", facts, {"Mean scores": means}, summary["warnings"], picture
    )


def life_html(life: Mapping[str, Any]) -> str:
    """Summarise service lives and the need for renewal, from the attributes of a ``ServiceLife`` by name."""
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
    """Summarise a renewal plan, from the attributes of a ``Plan`` by name."""
    totals, units = plan["summary"]["plan"], Units.named(plan["settings"].units)
    title = f"{counted(totals['projects'], 'project')} of {units.distance(totals['length_km'])} in all"
    facts = {
        "Cost": f"{money(totals['cost'])} of {money(totals['budget'])}{_PLACEHOLDERS.get(totals['cost_basis'], '')}",
        "Breaks avoided": f"{amount(totals['net_avoid'])} from the days of building to the end of the plan",
    }
    tables = {"Years": plan["years"], "Projects": plan["projects"].drop(columns="geometry", errors="ignore")}
    picture = _picture(lambda: charts.plan_comparison(plan["comparison"], weighted=False))
    return card(title, facts, tables, totals["warnings"], picture)


def _picture(draw: Callable[[], Figure]) -> tuple[str, str, int]:
    """Draw a figure in the report's style, and return its title, data URL and width."""
    with drawing():
        image = chart(draw(), dense=True)
    return image.title, image.source, image.width
