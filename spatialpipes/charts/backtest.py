"""Draws how well the forecasts of a backtest did."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MUTED, PALE, SERIES, add_legend, chart_axes, percent_ticks
from spatialpipes.wording import BASELINE_NAMES, method_name

_BASELINE_STYLES: dict[str, dict[str, Any]] = {
    "age": {"color": INK, "linestyle": (0, (4, 2))},
    "past": {"color": MUTED, "linestyle": (0, (1, 1.5))},
}
_DIAGONAL_STYLE: dict[str, Any] = {"color": PALE, "linewidth": 1.2, "zorder": 1}
_CURVE_LABELS = {
    "capture": ("Breaks caught by the worst pipes", "Share of the length, worst first", "Share of the later breaks"),
    "roc": ("Hits against false alarms (ROC)", "Share of unbroken pipes flagged", "Share of broken pipes flagged"),
    "precision": ("Precision against recall", "Share of broken pipes flagged", "Flagged pipes that broke"),
}


def curve(curves: pd.DataFrame, name: str) -> Figure:
    """Draw each model's ``capture``, ``roc`` or ``precision`` curve, averaged over the cutoffs in ``curves``."""
    models = list(rows_and_styles(curves[curves["curve"] == name]))
    has_diagonal = name != "precision"
    figure, axes = chart_axes(*_CURVE_LABELS[name], legend=len(models) + int(has_diagonal))
    for rows, line_style in models:
        mean = rows.groupby("x")["y"].mean()
        # Before the first few hits, precision is that of one or two pipes.
        axes.plot(mean[mean.index >= 0.01] if name == "precision" else mean, linewidth=1.7, **line_style)
    if has_diagonal:
        axes.plot([0, 1], [0, 1], label="By chance", **_DIAGONAL_STYLE)
    axes.set(xlim=(0, 1), ylim=(0, 1.01 if has_diagonal else min(1.01, max(axes.get_ylim()[1], 0.05))))
    percent_ticks(axes.xaxis, axes.yaxis)
    add_legend(figure)
    return figure


def calibration(table: pd.DataFrame) -> Figure:
    """Draw observed against predicted breaks for each tenth of the length, summed over the cutoffs in ``table``."""
    models = list(rows_and_styles(table[~table["model"].isin(BASELINE_NAMES)]))
    names = ("Forecast against fact (calibration)", "Breaks forecast", "Breaks that happened")
    figure, axes = chart_axes(*names, legend=len(models) + 1)
    for rows, line_style in models:
        sums = rows.groupby("decile")[["predicted", "observed"]].sum()
        axes.plot(sums["predicted"], sums["observed"], "o", markersize=5, alpha=0.85, clip_on=False, **line_style)
    add_diagonal(axes, "A perfect forecast")
    add_legend(figure)
    return figure


def add_diagonal(axes: Axes, label: str) -> None:
    """Give both axes the same range from 0, and draw the line on which they are equal."""
    top = max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([0, top], [0, top], label=label, **_DIAGONAL_STYLE)
    axes.set(xlim=(0, top), ylim=(0, top))


def rows_and_styles(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Yield each model's rows and how to draw them.

    A model that failed at a cutoff is left out, because it would be judged on other years than the rest.
    """
    alone = len(set(table["model"]) - set(BASELINE_NAMES)) == 1
    colours = cycle(SERIES)
    for model, rows in table.groupby("model", sort=False):
        line_style = _BASELINE_STYLES.get(model) or {"color": next(colours), "zorder": 3}
        if rows["cutoff"].nunique() == table["cutoff"].nunique():
            yield rows, {"label": method_name(model, alone=alone), **line_style}
