"""Break rates on record."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MAIN, bar_canvas, canvas, in_years
from spatialpipes.wording import Units

_SUBJECTS = {"decade": "decade laid", "age": "age of the pipe", "earlier_breaks": "earlier breaks"}
_MOST_MATERIALS = 12
_WELL_KNOWN = 10  # breaks; the classes with as many set the scale
_BAR = "#6ea5c8"


def break_rates(table: pd.DataFrame, units: Units) -> Figure:
    """``table`` is that of :func:`spatialpipes.break_rates`, for one ``by``."""
    by, name = table["by"].iloc[0], f"per_100_{units.long}"
    title = f"Break rate by {_SUBJECTS.get(by, by)}"
    if by == "material":
        title += f" ({_MOST_MATERIALS} commonest)" * (len(table) > _MOST_MATERIALS)
        table = table.nlargest(_MOST_MATERIALS, "km_years").sort_values(name, ascending=False, kind="stable")
    rate, low, high = (table[name + end].to_numpy() for end in ("", "_low", "_high"))
    # A few metres of pipe have an interval that would flatten every bar.
    known = table["breaks"].to_numpy() >= min(_WELL_KNOWN, table["breaks"].max())
    top = 1.08 * max(high[known].max(), min(rate.max(), 2 * high[known].max()))
    if by == "year":
        figure, axes = canvas(title, y=units.rate_name, height_in=2.5)
        years = table["class"].astype(int).to_numpy()
        axes.bar(years, rate, color=_BAR)
        axes.vlines(years, low, high, color=INK, linewidth=0.8)
        axes.set_ylim(0, top)
        in_years(axes)
        return figure
    labels = table["class"].map(units.size_class if by in ("diameter", "length") else str).tolist()
    figure, axes = bar_canvas(title, units.rate_name, labels)
    axes.barh(np.arange(len(table)), rate, 0.68, color=_BAR)
    axes.hlines(np.arange(len(table)), low, high, color=INK, linewidth=0.8)
    axes.set_xlim(0, top)
    for place in np.flatnonzero(rate > top).tolist():
        ground = {"facecolor": "white", "edgecolor": MAIN, "pad": 1.5, "linewidth": 0.6}
        axes.text(top, place, f"{rate[place]:,.0f} →", ha="right", va="center", size=8, color=INK, bbox=ground)
    return figure
