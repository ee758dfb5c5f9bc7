"""Gathers the section "Checks from the literature", for the reports of a run and of a backtest."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.models import Model, leading_part
from spatialpipes.report.page import chart, drawing
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.wording import Units, amount, method_name, percent, whole

Checks = Mapping[str, pd.DataFrame]

_WAIT_COLUMNS: Columns = {
    "cutoff": ("Cutoff", str),
    "grade": ("Grade", str),
    "pipes": ("Pipes", whole),
    "score": ("Mean score", "{:.2f}".format),
    "mtf_years": ("Mean MTF, years", amount),
    "predicted_wait_years": ("Wait forecast, years", "{:.2f}".format),
    "observed_wait_years": ("Wait that followed", "{:.2f}".format),
    "interval": ("Its 95% interval", str),
    "predicted_share_broken": ("Forecast to break", percent),
    "observed_share_broken": ("Broke", percent),
}
_ERROR_COLUMNS: Columns = {
    "by": ("Pipes by", str),
    "class": ("Class", str),
    "name": ("Method", str),
    "predicted": ("Breaks forecast", amount),
    "observed": ("Breaks that happened", whole),
    "ratio": ("Forecast ÷ happened", "{:.2f}".format),
    "absolute_error": ("Absolute error", amount),
}
_CONFUSION_COLUMNS: Columns = {
    "cutoff": ("Cutoff", str),
    "name": ("Fitted to", str),
    "predicted": ("Breaks forecast", amount),
    "observed": ("Breaks that happened", whole),
    "area": ("Overall (area)", "{:.3f}".format),
    "drawn_true_positives": ("Hits", "{:,.1f}".format),
    "drawn_false_positives": ("False alarms", "{:,.1f}".format),
    "drawn_false_negatives": ("Misses", "{:,.1f}".format),
}


def backtest_check_content(checks: Checks, scores: pd.DataFrame, model: str) -> dict[str, Any]:
    """Return the section of a backtest's report. What can be drawn for only one model is of ``model``."""
    with drawing():
        content = _drawn(_backtest_figures(checks, model)) | _backtest_tables(checks, model)
    if "dates_and_counts" in checks:
        rows = scores.assign(name=scores["model"].map({"nhpp": "Dates", "nhpp_counts": "Counts alone"}))
        content["confusion"] = Table.of(rows.dropna(subset="name"), _CONFUSION_COLUMNS)
    return content


def run_check_content(checks: Checks, model: Model, summary: Mapping[str, Any], units: Units) -> dict[str, Any]:
    """Return the section of a run's report. ``checks`` has the run's tables, and those of its backtest."""
    part, table = leading_part(model)
    with drawing():
        figures = _backtest_figures(checks, model.name) | _run_figures(checks, summary, units)
        if len(effects := charts.effects_of(table)):
            figures["coefficients"] = charts.coefficients(effects, part.name)
        content = _drawn(figures) | _backtest_tables(checks, model.name)
    groups = effects["group"].dropna().unique() if "group" in effects else []
    content["effects"] = {"meaning": part.ratio_meaning, "group": groups[0] if len(groups) == 1 else None}
    if (flagged := checks.get("flagged_pipes")) is not None:
        content["flagged"] = {
            "pipes": len(flagged),
            "threshold": flagged["p_fail"].min(),
            "length_share": flagged["length_m"].sum() / 1000 / summary["length_km"],
            "precision": flagged["p_fail"].mean(),
        }
    return content


def _drawn(figures: Mapping[str, Figure]) -> dict[str, Any]:
    return {"charts": {name: chart(figure) for name, figure in figures.items()}}


def _backtest_figures(checks: Checks, model: str) -> dict[str, Figure]:
    if "waits" not in checks:
        return {}
    waits, thresholds = (checks[name][checks[name]["model"] == model] for name in ("waits", "thresholds"))
    figures = {"waits": charts.waits(waits), "thresholds": charts.thresholds(thresholds)}
    figures |= {by: charts.forecast_errors(checks["errors"], by, "predicted") for by in _error_classes(checks)}
    if "dates_and_counts" in checks:
        figures["dates_and_counts"] = charts.dates_and_counts(checks["dates_and_counts"])
    return figures


def _error_classes(checks: Checks) -> list[str]:
    """Return the ways of classing the pipes that give more than one class."""
    classes = checks["errors"].groupby("by", sort=False)["class"].nunique()
    return classes.index[classes > 1].tolist()


def _backtest_tables(checks: Checks, model: str) -> dict[str, Any]:
    if "waits" not in checks:
        return {}
    waits, errors = checks["waits"][checks["waits"]["model"] == model], checks["errors"]
    waits = waits.assign(interval=between(waits, "observed_wait_low", "observed_wait_high", "{:.2f}".format))
    # A model that failed at a cutoff would be summed over other years than the rest.
    errors = errors[errors.groupby("model")["cutoff"].transform("nunique") == errors["cutoff"].nunique()]
    columns = ["predicted", "observed", "absolute_error"]
    sums = errors.groupby(["by", "class", "model"], sort=False)[columns].sum().reset_index()
    has_ratio = (sums["observed"] > 0) & (sums["by"] != "later_breaks")
    sums = sums.assign(ratio=sums["predicted"] / sums["observed"].where(has_ratio))
    sums = sums.sort_values(["by", "class"], kind="stable").assign(by=sums["by"].map(charts.ERROR_CLASSES))
    if sums["model"].nunique() > 1:
        sums["name"] = sums["model"].map(method_name)
    return {
        "model": model,
        "concordance": waits["concordance"].dropna().tolist(),
        "waits": Table.of(waits, _WAIT_COLUMNS),
        "errors": Table.of(sums, _ERROR_COLUMNS),
    }


def _run_figures(checks: Checks, summary: Mapping[str, Any], units: Units) -> dict[str, Figure]:
    figures = {"discounts": charts.discounts(checks["discounts"])}
    if "length_by_age" in checks:
        figures["length_by_age"] = charts.length_by_age(checks["length_by_age"], units)
    for by in ("decade", "year") if "vintage_rates" in checks else ():
        if len(rows := charts.charted_vintages(checks["vintage_rates"], by)) > 1:
            figures[by] = charts.vintage_rates(rows, summary["class_limits"], units)
    for show in ("p_fail", "mtf_years") if "since_last_break" in checks else ():
        figures[f"since_{show}"] = charts.since_last_break(checks["since_last_break"], show, summary["horizon_years"])
    for show in ("p_fail", "grade") if "clusters" in checks else ():
        figures[f"clusters_{show}"] = charts.clusters(checks["clusters"], show)
    if "pipe_shapes" in checks:
        figures["pipe_shapes"] = charts.pipe_shapes(checks["pipe_shapes"])
    return figures
