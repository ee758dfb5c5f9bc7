"""Charts of how retirement depends on breaks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullLocator

from spatialpipes.charts.layout import DOTTED, INK, MAIN, MUTED, SERIES, add_legend, as_label, chart_axes, percent_ticks
from spatialpipes.wording import Units, percent

# The label, colour and line style of each status.
_STATUSES = {
    "retired": ("Retired", SERIES[1], "-"),
    "peers": ("In service at the time", MAIN, "-"),
    "in service": ("In service today", MUTED, (0, (4, 2))),
}
_CLASS_COLOURS = (INK, MAIN, SERIES[4], SERIES[1])
_BAND_ALPHA = 0.14
_TAIL = 0.01  # The axis of rates leaves out this share of the pipes at each end.


def breaks_name(breaks: str) -> str:
    """Return the label of a class of breaks, such as ``0`` or ``2 or more``."""
    return {"0": "No break", "1": "1 break"}.get(breaks, f"{breaks} breaks")


def rate_distribution(table: pd.DataFrame, units: Units) -> Figure:
    """Draw one cohort's distribution of the break rates above 0 by status, with the share unbroken in the legend."""
    title = f"Rates of the pipes that broke: {as_label(table['cohort'].iloc[0], 18)}"
    # Each entry takes a row of the legend, which has room for two to a row.
    figure, axes = chart_axes(title, units.rate_name, "With this rate or less", height_in=2.0, legend=6)
    for status, (name, colour, style) in _STATUSES.items():
        if len(rows := table[table["status"] == status]):
            look: Any = {"color": colour, "linestyle": style, "linewidth": 1.7}
            label = f"{name}: {percent(rows['share'].iloc[0])} had no break"
            axes.plot(rows["rate"].iloc[1:] * units.km, rows["share_broken"].iloc[1:], label=label, **look)
    rates = table["rate"][table["rate"] > 0] * units.km
    inner = rates[table["share_broken"].between(_TAIL, 1 - _TAIL)]
    inner = inner if len(inner) else rates
    formatter = axes.xaxis.get_major_formatter()
    axes.set(xscale="log", xlim=(inner.min() / 1.5, inner.max() * 1.5), ylim=(0, 1.02))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if inner.max() < 500 * inner.min() else (1,)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(formatter)
    percent_ticks(axes.yaxis)
    add_legend(figure, columns=1)
    return figure


def survival_by_breaks(curves: pd.DataFrame) -> Figure:
    """Draw one cohort's survival from its present age for each class of breaks, dotted where it is extrapolated."""
    classes = list(zip(curves.groupby("breaks", sort=False), _CLASS_COLOURS, strict=False))
    handles: list[Line2D | Patch] = [
        Line2D([], [], color=colour, label=breaks_name(str(breaks))) for (breaks, _), colour in classes
    ]
    handles.append(Patch(color=MUTED, alpha=2 * _BAND_ALPHA, linewidth=0, label="Margin of error (95%)"))
    handles.append(Line2D([], [], color=MUTED, linestyle=DOTTED, label="Dotted: beyond the records"))
    title = f"Service life by breaks: {as_label(curves['cohort'].iloc[0], 22)}"
    figure, axes = chart_axes(title, "Age in years", "Still in service", height_in=2.0, legend=len(handles))
    for (_, curve), colour in classes:
        extrapolated = curve["extrapolated"].to_numpy(dtype=bool)
        # The dotted part reaches one year into the solid one, to leave no gap.
        dotted = extrapolated | np.r_[extrapolated[1:], False] | np.r_[False, extrapolated[:-1]]
        axes.plot(curve["age"], curve["survival"].where(~extrapolated), color=colour, linewidth=1.7)
        axes.plot(curve["age"], curve["survival"].where(dotted), color=colour, linewidth=1.7, linestyle=DOTTED)
        axes.fill_between(curve["age"], curve["low"], curve["high"], color=colour, alpha=_BAND_ALPHA, linewidth=0)
    youngest, oldest = curves["age"].min(), curves.loc[curves["survival"] > 0.1, "age"].max()
    axes.set(xlim=(youngest, max(oldest, youngest + 10)), ylim=(0, 1.02))
    percent_ticks(axes.yaxis)
    add_legend(figure, handles)
    return figure
