"""How the forecasts of a backtest fared."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MUTED, PALE, SERIES, add_legend, canvas, in_percent
from spatialpipes.wording import RULES, method_name

_RULE_LOOKS: dict[str, dict[str, Any]] = {
    "age": {"color": INK, "linestyle": (0, (4, 2))},
    "past": {"color": MUTED, "linestyle": (0, (1, 1.5))},
}
_CHANCE: dict[str, Any] = {"color": PALE, "linewidth": 1.2, "zorder": 1}
_CURVES = {
    "capture": ("Breaks caught by the worst pipes", "Share of the length, worst first", "Share of the later breaks"),
    "roc": ("Hits against false alarms (ROC)", "Share of unbroken pipes flagged", "Share of broken pipes flagged"),
    "precision": ("Precision against recall", "Share of broken pipes flagged", "Flagged pipes that broke"),
}


def curve(curves: pd.DataFrame, name: str) -> Figure:
    """The mean of each model's curves over the cutoffs in ``curves``."""
    models = list(_each_model(curves[curves["curve"] == name]))
    figure, axes = canvas(*_CURVES[name], legend=len(models) + (name != "precision"))
    for own, look in models:
        mean = own.groupby("x")["y"].mean()
        # Before the first few hits, precision is that of one or two pipes.
        axes.plot(mean[mean.index >= 0.01] if name == "precision" else mean, linewidth=1.7, **look)
    if name != "precision":
        axes.plot([0, 1], [0, 1], label="By chance", **_CHANCE)
    axes.set(xlim=(0, 1), ylim=(0, 1.01 if name != "precision" else min(1.01, max(axes.get_ylim()[1], 0.05))))
    in_percent(axes.xaxis, axes.yaxis)
    add_legend(figure)
    return figure


def calibration(table: pd.DataFrame) -> Figure:
    """Each model's tenths of the length, summed over the cutoffs in ``table``."""
    models = list(_each_model(table[~table["model"].isin(RULES)]))
    names = ("Forecast against fact (calibration)", "Breaks forecast", "Breaks that happened")
    figure, axes = canvas(*names, legend=len(models) + 1)
    for own, look in models:
        sums = own.groupby("decile")[["predicted", "observed"]].sum()
        axes.plot(sums["predicted"], sums["observed"], "o", markersize=5, alpha=0.85, clip_on=False, **look)
    _square(axes)
    add_legend(figure)
    return figure


def _square(axes: Axes) -> None:
    top = max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([0, top], [0, top], label="A perfect forecast", **_CHANCE)
    axes.set(xlim=(0, top), ylim=(0, top))


def _each_model(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Without those that failed at a cutoff, which would be judged on other years."""
    alone, colours = len(set(table["model"]) - set(RULES)) == 1, cycle(SERIES)
    for model, own in table.groupby("model", sort=False):
        look = _RULE_LOOKS.get(model) or {"color": next(colours), "zorder": 3}
        if own["cutoff"].nunique() == table["cutoff"].nunique():
            yield own, {"label": method_name(model, alone=alone), **look}
