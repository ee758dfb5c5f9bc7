"""Draws the breaks since a stored forecast against it."""

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MAIN, add_legend, chart_axes


def running_total(timeline: pd.DataFrame) -> Figure:
    """Draw the running total of the observed breaks over that of the forecast and its 90% range."""
    figure, axes = chart_axes("Breaks since the forecast", y="Breaks, added up", height_in=2.52, legend=3)
    days = pd.to_datetime(timeline["date"]).to_numpy()
    axes.plot(days, timeline["observed"], color=INK, linewidth=1.7, label="Happened", zorder=3)
    axes.plot(days, timeline["predicted"], color=MAIN, linewidth=1.4, linestyle=(0, (4, 2)), label="Forecast")
    low, high = timeline["predicted_low"], timeline["predicted_high"]
    axes.fill_between(days, low, high, color=MAIN, alpha=0.15, linewidth=0, label="Its 90% range")
    locator = AutoDateLocator(minticks=1 if len(days) < 10 else 3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure
