"""The report of a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialpipes import charts
from spatialpipes.charts import has_map, moran_scatter, pipe_map, pipe_shapes, pipe_styles, zone_layer
from spatialpipes.exploring import break_rates
from spatialpipes.maps import subject_of_pipes
from spatialpipes.report import locations
from spatialpipes.report.appendices import appendix
from spatialpipes.report.model import model_content
from spatialpipes.report.page import Chart, chart, drawing, write_page
from spatialpipes.report.skill import backtest_figures, race
from spatialpipes.report.web_map import Features, pack_map
from spatialpipes.scoring import grade_limits_years
from spatialpipes.settings import Settings
from spatialpipes.wording import RULES, Units

if TYPE_CHECKING:
    from spatialpipes.results import Result

_TOPICS = ("read", "overlay", "model", "score", "consequence", "hotspot", "random")
_BUTTONS = {"condition": "Grade", "probability": "Chance of a break"}
_RECENT_YEARS = 5


def write_run_report(result: "Result", settings: Settings, path: Path) -> None:
    summary, units = result.summary, Units.named(settings.units)
    with drawing():
        pictures, on_map = _charts(result, units), _map(result, units)
    write_page(
        path,
        "run.html",
        summary=summary,
        units=units,
        charts=pictures,
        **on_map,
        recent=_recent(result),
        worst=locations.worst_pipes(result, units),
        districts=locations.districts(result, units),
        zones=locations.zones(result, units),
        materials=locations.materials(result, units),
        risk=locations.risk_grid(result, units),
        race=_race(summary["backtest"]),
        model=model_content(result.model, summary["fit"]),
        borrowed=settings.use_model is not None,
        worst_share=settings.worst_share,
        grade_4_years=grade_limits_years(summary["discount_100m"])[4],
        hot_subject=subject_of_pipes(summary["moran"]["field"]),
        **appendix(settings, _TOPICS, summary["warnings"], result.findings),
    )


def _charts(result: "Result", units: Units) -> dict[str, Chart]:
    summary, network = result.summary, result.network
    figures = {"grades": charts.grades(summary), "score": charts.score_curve(summary, units)}
    if summary["driver_importance"]:
        figures["drivers"] = charts.drivers(summary)
    if network.break_counts().any():
        classes = ("material", "age", "diameter", "year") if len(network.breaks) else ("material", "decade", "diameter")
        tables = {by: break_rates(network, by) for by in classes}
        figures |= {by: charts.break_rates(table, units) for by, table in tables.items() if len(table)}
    if result.backtest is not None:
        figures |= backtest_figures(result.backtest)
    if result.moran is not None:
        figures["moran"] = moran_scatter(result.moran)
    return {name: chart(figure) for name, figure in figures.items()}


def _map(result: "Result", units: Units) -> dict[str, Any]:
    if not has_map(result):
        return {"map": None}
    styles, facts = pipe_styles(result, units), locations.pipe_facts(result, units)
    order = np.argsort(result.pipes["rank"].to_numpy())
    fields = dict.fromkeys(["pipe_id", *facts, *(style.field for style in styles.values())])
    table = pd.DataFrame(result.pipes[list(fields)]).iloc[order]
    views = {_BUTTONS.get(name, name.capitalize()): style for name, style in styles.items()}
    features = Features(table, pipe_shapes(result)[order], table["pipe_id"], facts, views)
    return {
        "map": pack_map(features, units, zones=zone_layer(result)),
        "still": chart(pipe_map(result, styles["condition"], units), dense=True),
    }


def _recent(result: "Result") -> dict[str, float] | None:
    """Breaks a year in the last years on record, to set the forecast against, and the share that did not count."""
    network = result.network
    years = min(_RECENT_YEARS, int(network.window_end - network.window_start))
    if network.breaks.empty or not years:
        return None
    start, by_year = network.window_end - years, pd.DataFrame(result.summary["breaks_by_year"]).T.rename(int)
    logged, used = by_year.loc[int(start) : network.records_to.year, ["logged", "used"]].sum()
    return {
        "years": years,
        "yearly": (network.break_times > start).sum() / years,
        "unused": (logged - used) / max(logged, 1),
    }


def _race(verdict: dict[str, Any]) -> dict[str, Any] | None:
    if verdict["cutoff"] is None:
        return None
    caught = {"own": verdict["caught_5"], **{rule: verdict[rule]["caught_5"] for rule in RULES}}
    return race(caught, verdict["observed"])
