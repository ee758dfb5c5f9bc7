"""Writes the report of a backtest, and its charts as files."""

from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.common import REPORT
from spatialpipes.models import model_class
from spatialpipes.report.adjustments import top_table
from spatialpipes.report.appendices import appendix
from spatialpipes.report.checks import backtest_check_content
from spatialpipes.report.page import chart, drawing, save_plots, write_page
from spatialpipes.report.skill import backtest_figures, skill_content
from spatialpipes.report.stretches import outcome_table
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.report.weather import weather_tests
from spatialpipes.settings import FITTING, MODELS, Settings
from spatialpipes.validation import distinct_breaks
from spatialpipes.wording import BASELINE_NAMES, Units, amount, method_name, percent, whole

_TOPICS = ("read", "overlay", "streets", "weather", "gap", "backtest", *FITTING, "horizon", "class_limits", "random")
_COLUMNS: Columns = {
    "cutoff": ("Cutoff", str),
    "name": ("Method", str),
    "caught_5": ("Caught by the worst 5%", lambda caught: percent(caught / 100)),
    "caught_range": ("Its 90% range", str),
    "caught_10": ("By the worst 10%", lambda caught: percent(caught / 100)),
    "caught_20": ("By the worst 20%", lambda caught: percent(caught / 100)),
    "area": ("Overall (area)", "{:.3f}".format),
    "auc": ("Area under ROC", "{:.3f}".format),
    "predicted": ("Breaks forecast", amount),
    "predicted_range": ("Their 90% range", str),
    "observed": ("Breaks that happened", whole),
}


def write_backtest_report(
    folder: Path,
    *,
    scores: pd.DataFrame,
    curves: pd.DataFrame,
    calibration: pd.DataFrame,
    classes: pd.DataFrame,
    checks: dict[str, pd.DataFrame],
    findings: pd.DataFrame | None,
    summary: dict[str, Any],
    settings: Settings,
) -> None:
    """Write report.html and the subfolder of plots. The report lists the ``settings``."""
    with drawing():
        figures = backtest_figures(curves, calibration)
        charts = {name: chart(figure) for name, figure in figures.items()}
        save_plots(figures, folder)
    scores = scores.assign(
        name=scores["model"].map(method_name),
        caught_range=between(scores, "caught_5_low", "caught_5_high", lambda caught: percent(caught / 100)),
        predicted_range=between(scores, "predicted_low", "predicted_high", whole),
    )
    means = pd.DataFrame(summary["means"]).T.astype(float).sort_values("area", ascending=False, kind="stable")
    notes = scores[scores["note"].fillna("") != ""]
    warnings = [
        *summary["warnings"],
        *(notes["name"] + ", " + notes["cutoff"] + ": " + notes["note"])[notes["area"].notna()],
    ]
    best, units = _best_model(means, scores, summary["against"]), Units.named(settings.units)
    outcomes = classes[classes["model"] == best["name"]] if best and len(classes) else None
    write_page(
        folder / REPORT,
        "backtest.html",
        summary=summary,
        units=units,
        charts=charts,
        best=best,
        top=top_table(summary["top"][best["name"]]) if best else None,
        checks=backtest_check_content(checks, scores, best["name"]) if best else None,
        weather=weather_tests(summary.get("weather")),
        classes=None if outcomes is None else outcome_table(outcomes, summary["class_limits"], units),
        observed=int(scores.groupby("cutoff")["observed"].first().sum()),
        years=sorted(scores["years"].round(1).unique()),
        means=Table.of(means.assign(name=means.index.map(method_name)), _COLUMNS),
        scores=Table.of(scores, _COLUMNS),
        models={name: model_class(name).description for name in scores["model"].unique() if name in MODELS},
        **appendix(settings, _TOPICS, warnings, findings, summary["understood"]),
    )


def _best_model(means: pd.DataFrame, scores: pd.DataFrame, against: dict[str, dict[str, str]]) -> dict[str, Any] | None:
    """Describe the model with the greatest mean area, of those that could be fitted at every cutoff."""
    models = means[means.index.isin(MODELS)].dropna(subset="area")
    if models.empty:
        return None
    name = models.index[0]
    model_scores = scores[scores["model"] == name]
    caught = means["caught_5"][[name, *BASELINE_NAMES]].to_dict()
    return {
        "name": name,
        "other_models": len(models) - 1,
        "close": models.index[1:][models["area"][1:] > models["area"].iloc[0] - 0.01].tolist(),
        "means": means.loc[name],
        "age": means.loc["age"],
        "past": means.loc["past"],
        "skill": skill_content(caught, against[name], distinct_breaks(model_scores), named=True),
        "predicted": model_scores["predicted"].sum(),
        "within": int(
            model_scores["observed"].between(model_scores["predicted_low"], model_scores["predicted_high"]).sum()
        ),
    }
