"""Draws the observed break rates."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MAIN, bar_axes, chart_axes, year_ticks
from spatialpipes.wording import Units

_SUBJECTS = {"decade": "decade laid", "age": "age of the pipe", "earlier_breaks": "earlier breaks"}
_MOST_MATERIALS = 12
_LEAST_BREAKS_FOR_SCALE = 10
_BAR_COLOUR = "#6ea5c8"


def break_rates(table: pd.DataFrame, units: Units) -> Figure:
    """Draw bars with 95% intervals from the table that :func:`spatialpipes.break_rates` gives for one ``by``."""
    by, name = table["by"].iloc[0], f"per_100_{units.long}"
    title = f"Break rate by {_SUBJECTS.get(by, by)}"
    if by == "material":
        if len(table) > _MOST_MATERIALS:
            title += f" ({_MOST_MATERIALS} commonest)"
        table = table.nlargest(_MOST_MATERIALS, "km_years").sort_values(name, ascending=False, kind="stable")
    rate, low, high = (table[name + end].to_numpy() for end in ("", "_low", "_high"))
    # A class with a few metres of pipe has so wide an interval that scaling to it would flatten every bar.
    sets_scale = table["breaks"].to_numpy() >= min(_LEAST_BREAKS_FOR_SCALE, table["breaks"].max())
    top = 1.08 * max(high[sets_scale].max(), min(rate.max(), 2 * high[sets_scale].max()))
    if by == "year":
        figure, axes = chart_axes(title, y=units.rate_name, height_in=2.5)
        years = table["class"].astype(int).to_numpy()
        axes.bar(years, rate, color=_BAR_COLOUR)
        axes.vlines(years, low, high, color=INK, linewidth=0.8)
        axes.set_ylim(0, top)
        year_ticks(axes)
        return figure
    labels = table["class"].map(units.size_class if by in ("diameter", "length") else str).tolist()
    figure, axes = bar_axes(title, units.rate_name, labels)
    axes.barh(np.arange(len(table)), rate, 0.68, color=_BAR_COLOUR)
    axes.hlines(np.arange(len(table)), low, high, color=INK, linewidth=0.8)
    axes.set_xlim(0, top)
    for row in np.flatnonzero(rate > top).tolist():
        box = {"facecolor": "white", "edgecolor": MAIN, "pad": 1.5, "linewidth": 0.6}
        axes.text(top, row, f"{rate[row]:,.0f} →", ha="right", va="center", size=8, color=INK, bbox=box)
    return figure
