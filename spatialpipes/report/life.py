"""The report of service lives and the long-term need, and its charts as files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes import charts
from spatialpipes.common import REPORT
from spatialpipes.renewal import ALL_TOGETHER
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import chart, drawing, save_plots, write_page
from spatialpipes.report.table import Columns, Table, between, cost_table
from spatialpipes.settings import Settings
from spatialpipes.wording import Units, amount, whole

_TOPICS = ("read", "overlay", "life", "money", "seed")
_MOST_CURVES = 12
_FIRST_YEARS = 10


def write_life_report(tables: Mapping[str, Any], summary: dict[str, Any], settings: Settings, folder: Path) -> None:
    units, need, curves = Units.named(settings.units), tables["need"], tables["curves"]
    cohorts, drawn = _cohorts(tables), set(curves["cohort"])
    names = [name for name in dict.fromkeys([*cohorts["cohort"], ALL_TOGETHER]) if name in drawn]
    with drawing():
        lives = {
            _file_name(number, name): charts.survival(curves[curves["cohort"] == name])
            for number, name in enumerate(names[:_MOST_CURVES], start=1)
        }
        shown = [show for show, (column, _) in charts.NEEDS.items() if need[column].notna().any()]
        needs = {show: charts.need(need, show, units) for show in shown}
        pictures = {"lives": list(map(chart, lives.values())), **{show: chart(each) for show, each in needs.items()}}
        save_plots(lives | {f"need_{show}": figure for show, figure in needs.items()}, folder)
    ends = need.groupby("scenario", sort=False).tail(1)
    ends = ends.assign(name=ends["budget"].map(charts.scenario_name))
    write_page(
        folder / REPORT,
        "life.html",
        summary=summary,
        units=units,
        charts=pictures,
        curves=len(names),
        soon=need[need["budget"].isna()][:_FIRST_YEARS][["renewed_km", "cost"]].agg(["mean", "size"]),
        largest=cohorts.dropna(subset="median_life")[:4].to_dict("records"),
        cohorts=Table.of(cohorts, _cohort_columns(units)),
        endings=ends[ends["budget"].notna()].to_dict("records"),
        scenarios=Table.of(ends, _scenario_columns(units)),
        rates=_rate_table(tables["break_rates"], units),
        costs=cost_table(tables["costs"], units),
        **appendix(settings, _TOPICS, summary["warnings"], tables["findings"]),
    )


def _file_name(number: int, cohort: str) -> str:
    return "_".join(["survival", str(number), *re.findall("[a-z0-9]+", cohort.lower()[:40])])


def _cohorts(tables: Mapping[str, Any]) -> pd.DataFrame:
    """Each cohort with the quantiles of the curve that its need follows."""
    quantiles = tables["quantiles"].rename(columns={"method": "curve"})
    table = tables["cohorts"].merge(quantiles, how="left", on=["cohort", "curve"])
    beyond = table["extrapolated"].fillna("").str.contains("q50")
    basis = beyond.map({True: "extrapolated", False: "on record"}).mask(table["curve"] == "pooled", "borrowed")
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
