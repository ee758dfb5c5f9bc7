"""Writes the report of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes import charts
from spatialpipes.fields import pipe_field
from spatialpipes.maps import PipeLayers, subject_of_pipes
from spatialpipes.numerics import heaviest
from spatialpipes.report import adjustments, locations, stretches
from spatialpipes.report.appendices import appendix
from spatialpipes.report.page import Chart, chart, drawing, write_page
from spatialpipes.report.shutoffs import shutoff_content
from spatialpipes.report.skill import backtest_figures, skill_content
from spatialpipes.report.weather import weather_content
from spatialpipes.report.web_map import Features, Groups, pack_map
from spatialpipes.scoring import grade_limits_years
from spatialpipes.settings import Settings
from spatialpipes.wording import BASELINE_NAMES, Units
from spatialpipes.zones import LEAST_TIMES

_TOPICS = ("read", "overlay", "streets", "weather", "gap", "model", "score", "consequence", "hotspot", "random")
_STRETCH_BUTTONS = {"rate": "Break rate", "grade": "Grade", "risk": "Risk"}
_PIPE_BUTTONS = {"condition": "Grade by pipe", "probability": "Chance by pipe", "hotspots": "Moran's I"}


@dataclass(frozen=True, eq=False, kw_only=True)
class RunTables:
    """The tables and plain values that the report of a run shows."""

    summary: Mapping[str, Any]
    pipes: pd.DataFrame
    stretches: pd.DataFrame  # the worst first
    attributes: Sequence[pd.DataFrame]  # the covariates, then the inventory's columns; one may name districts
    layers: PipeLayers | None  # None if there is nothing to map
    cohorts: pd.DataFrame
    rate_matrix: pd.DataFrame
    findings: pd.DataFrame
    break_rates: Mapping[str, pd.DataFrame]  # the observed rates, by the attribute that forms their classes
    recent_breaks: Mapping[str, float] | None  # "years", breaks "yearly", and the "unused" share of those logged
    backtest_curves: pd.DataFrame | None
    backtest_calibration: pd.DataFrame | None
    backtest_classes: pd.DataFrame | None
    moran_scatter: pd.DataFrame | None
    weather: pd.DataFrame | None
    shutoffs: Mapping[str, pd.DataFrame] | None  # the tables of a Shutoffs, by name
    model: Mapping[str, Any]  # as model_content gives it
    checks: Mapping[str, Any]  # as run_check_content gives it


def write_run_page(tables: RunTables, settings: Settings, path: Path) -> None:
    """Write the report, which lists the ``settings`` and is in their units."""
    summary, units = tables.summary, Units.named(settings.units)
    with drawing():
        pictures = _charts(tables, units)
        maps = _maps(tables.layers, summary, units)
    districts = locations.districts(tables.pipes, tables.attributes, summary, units)
    listed = tables.stretches.assign(district=_district_of_stretches(tables, districts))
    write_page(
        path,
        "run.html",
        summary=summary,
        units=units,
        charts=pictures,
        **maps,
        recent=tables.recent_breaks,
        worst=stretches.worst_stretches(listed, summary, units),
        classes=stretches.class_table(tables.stretches, tables.backtest_classes, summary, units),
        districts=districts,
        zones=locations.zones(tables.layers, summary, units),
        materials=locations.materials(tables.cohorts, summary, units),
        risk=stretches.risk_grid(tables.rate_matrix, units),
        skill=_skill(summary["backtest"]),
        top=adjustments.top_table(summary["backtest"]["top"]) if "top" in summary["backtest"] else None,
        variants=adjustments.covariate_table(summary["backtest"], summary["model"]),
        drift=adjustments.drift_table(summary["drift"]),
        rehabilitation=adjustments.rehabilitation_table(summary["rehabilitation"], units),
        keeps_suspects=settings.suspects == "keep",
        weather=weather_content(tables.weather, summary.get("weather"), units),
        shutoffs=tables.shutoffs and shutoff_content(tables.shutoffs, tables.stretches, summary, settings),
        model=tables.model,
        checks=tables.checks,
        saved_model=settings.use_model is not None,
        worst_share=settings.worst_share,
        grade_4_years=grade_limits_years(summary["discount_100m"])[4],
        least_times=LEAST_TIMES,
        hot_subject=subject_of_pipes(summary["moran"]["field"]),
        **appendix(
            settings,
            _TOPICS + ("shutoffs",) * bool(tables.shutoffs),
            summary["warnings"],
            tables.findings,
            summary["understood"],
        ),
    )


def _district_of_stretches(tables: RunTables, districts: Mapping[str, Any] | None) -> pd.Series | None:
    if districts is None:
        return None
    stretch = tables.pipes[pipe_field("stretch", tables.summary)]
    return tables.stretches["stretch"].map(heaviest(stretch, districts["of_pipes"], tables.pipes["length_m"]))


def _charts(tables: RunTables, units: Units) -> dict[str, Chart]:
    summary = tables.summary
    figures = {"grades": charts.grades(summary), "score": charts.score_curve(summary, units)}
    if summary["driver_importance"]:
        figures["drivers"] = charts.drivers(summary)
    figures |= {by: charts.break_rates(table, units) for by, table in tables.break_rates.items() if len(table)}
    if tables.backtest_curves is not None and tables.backtest_calibration is not None:
        figures |= backtest_figures(tables.backtest_curves, tables.backtest_calibration)
    if tables.moran_scatter is not None:
        figures["moran"] = charts.moran_scatter(tables.moran_scatter, summary["moran"]["I"])
    return {name: chart(figure) for name, figure in figures.items()}


def _maps(layers: PipeLayers | None, summary: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """Return the interactive map, and the still picture that stands in for it on paper."""
    if layers is None:
        return {"map": None}
    by_stretch, by_pipe = charts.stretch_styles(summary, units), charts.pipe_styles(layers.pipes, summary, units)
    order = np.argsort(layers.stretch_rows, kind="stable")
    groups = Groups(
        table=pd.DataFrame(layers.stretches),
        rows=layers.stretch_rows[order],
        names="Stretch " + layers.stretches["stretch"].astype("str"),
        places=layers.stretches["location"],
        facts=stretches.stretch_facts(summary, units),
        views={_STRETCH_BUTTONS[name]: style for name, style in by_stretch.items()},
    )
    facts = stretches.pipe_facts(units)
    views = {_PIPE_BUTTONS[name]: style for name, style in by_pipe.items() if name in _PIPE_BUTTONS}
    fields = dict.fromkeys(["pipe_id", *facts, *(style.field for style in views.values())])
    table = pd.DataFrame(layers.pipes[list(fields)]).iloc[order]
    features = Features(table, layers.pipe_shapes_m[order], table["pipe_id"], facts, views, groups)
    return {
        "map": pack_map(features, units, zones=charts.zone_layer(layers, summary)),
        "still": chart(charts.stretch_map(layers, summary, by_stretch["rate"], units), dense=True),
    }


def _skill(verdict: Mapping[str, Any]) -> dict[str, Any] | None:
    """Compare the run's model with the baselines, if it could be backtested."""
    if verdict["cutoff"] is None:
        return None
    caught = {"model": verdict["caught_5"], **{rule: verdict[rule]["caught_5"] for rule in BASELINE_NAMES}}
    return skill_content(caught, verdict["against"], verdict["observed"])
