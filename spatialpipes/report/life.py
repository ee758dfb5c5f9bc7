"""The report of service lives and the long-term need, and its charts as files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.common import REPORT
from spatialpipes.renewal import ALL_COHORTS
from spatialpipes.report.appendices import appendix
from spatialpipes.report.life_and_breaks import life_and_breaks_content
from spatialpipes.report.outlook import outlook_content, outlook_figures
from spatialpipes.report.page import chart, drawing, save_plots, write_page
from spatialpipes.report.table import Columns, Table, between, cost_table
from spatialpipes.settings import Settings
from spatialpipes.wording import Units, amount, whole

_TOPICS = ("read", "overlay", "life", "money", "seed")
_FORECAST_TOPICS = ("model", "horizon", "consequence", "avoid", "outlook")
_MAX_SURVIVAL_CHARTS = 12
_NEAR_TERM_YEARS = 10


def write_life_report(
    folder: Path,
    *,
    quantiles: pd.DataFrame,
    curves: pd.DataFrame,
    cohorts: pd.DataFrame,
    break_rates: pd.DataFrame,
    by_breaks: tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame],
    need: pd.DataFrame,
    outlook: pd.DataFrame | None,
    outlook_curve: pd.DataFrame | None,
    costs: pd.DataFrame,
    findings: pd.DataFrame,
    summary: Mapping[str, Any],
    settings: Settings,
) -> None:
    """Write report.html, and its charts under plots/. The arguments are the attributes of a ``ServiceLife``."""
    units = Units.named(settings.units)
    cohorts = _with_quantiles(cohorts, quantiles)
    with_curves = set(curves["cohort"])
    names = [name for name in dict.fromkeys([*cohorts["cohort"], ALL_COHORTS]) if name in with_curves]
    figures = {} if outlook is None or outlook_curve is None else outlook_figures(outlook, outlook_curve)
    page_charts = _draw_charts(folder, curves, names[:_MAX_SURVIVAL_CHARTS], need, units, figures)
    as_needed = need[need["budget"].isna()]
    last_year = need.groupby("scenario", sort=False).tail(1)
    last_year = last_year.assign(name=last_year["budget"].map(charts.scenario_name))
    write_page(
        folder / REPORT,
        "life.html",
        summary=summary,
        units=units,
        charts=page_charts,
        curves=len(names),
        soon=as_needed[:_NEAR_TERM_YEARS][["renewed_km", "cost"]].agg(["mean", "size"]),
        largest=cohorts.dropna(subset="median_life")[:4].to_dict("records"),
        cohorts=Table.of(cohorts, _cohort_columns(units)),
        last_year=last_year[last_year["budget"].notna()].to_dict("records"),
        scenarios=Table.of(last_year, _scenario_columns(units)),
        rates=_rate_table(break_rates, units),
        outlook=outlook_content(figures, summary["outlook"], units) if figures else None,
        by_breaks=life_and_breaks_content(folder, *by_breaks, units),
        costs=cost_table(costs, units),
        **appendix(
            settings,
            _TOPICS + (_FORECAST_TOPICS if figures else ()),
            summary["warnings"],
            findings,
            summary["understood"],
        ),
    )


def _draw_charts(
    folder: Path, curves: pd.DataFrame, cohorts: list[str], need: pd.DataFrame, units: Units, others: dict[str, Figure]
) -> dict[str, Any]:
    """Draw the survival of these cohorts and each measure of the need, save the files, and return the page's charts."""
    with drawing():
        survival_figures = {
            _file_name(number, cohort): charts.survival(curves[curves["cohort"] == cohort])
            for number, cohort in enumerate(cohorts, start=1)
        }
        need_figures = {measure: charts.need(need, measure, units) for measure in charts.need_measures(need)}
        page_charts: dict[str, Any] = {"lives": [chart(figure) for figure in survival_figures.values()]}
        page_charts |= {measure: chart(figure) for measure, figure in need_figures.items()}
        save_plots(
            others | survival_figures | {f"need_{measure}": figure for measure, figure in need_figures.items()}, folder
        )
    return page_charts


def _file_name(number: int, cohort: str) -> str:
    return "_".join(["survival", str(number), *re.findall("[a-z0-9]+", cohort.lower()[:40])])


def _with_quantiles(cohorts: pd.DataFrame, quantiles: pd.DataFrame) -> pd.DataFrame:
    """Return the cohorts with the quantiles of the curve that their need follows, and the basis of their medians."""
    table = cohorts.merge(quantiles.rename(columns={"method": "curve"}), how="left", on=["cohort", "curve"])
    median_is_extrapolated = table["extrapolated"].fillna("").str.contains("q50")
    basis = median_is_extrapolated.map({True: "extrapolated", False: "on record"})
    basis = basis.mask(table["curve"] == "pooled", "borrowed")
    return table.assign(
        basis=basis.mask(table["curve"] == "assumed", "assumed").where(table["curve"].notna()),
        margin=between(table, "q50_low", "q50_high", whole),
    )


def _cohort_columns(units: Units) -> Columns:
    return {
        "cohort": ("Pipes", str),
        "median_life": ("Half are retired by age", whole),
        "margin": ("Its 95% range", str),
        "basis": ("That age is", str),
        "q90": ("A tenth by age", whole),
        "q10": ("Nine tenths by age", whole),
        "length_km": ("Length in service", units.distance),
        "mean_age": ("Mean age today", whole),
        "retired": ("Retired on record", whole),
        "renewal_cost": ("Cost to renew all", whole),
    }


def _scenario_columns(units: Units) -> Columns:
    return {
        "name": ("Spending", str),
        "backlog_km": ("Length overdue", units.distance),
        "backlog_cost": ("Cost to catch up", whole),
        "mean_age": ("Mean age in years", whole),
        "exp_breaks": ("Breaks a year", amount),
    }


def _rate_table(rates: pd.DataFrame, units: Units) -> Table | None:
    """Return the table of break rates by status, or None if there are no rates of retired pipes."""
    if not (rates["status"] == "retired").any():
        return None
    columns: Columns = {
        "cohort": ("Pipes", str),
        "status": ("Status", str),
        "breaks": ("Breaks", whole),
        "rate": (units.rate_name, units.rate),
        "margin": ("Its 95% range", str),
        "ratio": ("Against those in service", "{:.1f} ×".format),
    }
    return Table.of(rates.assign(margin=between(rates, "rate_low", "rate_high", units.rate)), columns)
