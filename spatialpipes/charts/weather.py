"""Draws the breaks of each year with the weather's part in them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spatialpipes.charts.layout import INK, MAIN, SERIES, add_legend, chart_axes, year_ticks

_BAR, _ADDED, _SPARED = "#cdd5dc", SERIES[1], SERIES[5]


def weather_years(years: pd.DataFrame, weather: Mapping[str, Any]) -> Figure:
    """Draw the table of weather.csv, and after it the forecast for a mild, a normal and a hard year."""
    forecast, is_part = weather["forecast"], years["part_year"] & (years["months"] < 12)
    entries = (5 if forecast else 2) + is_part.any()
    figure, axes = chart_axes("Breaks by year, and the weather", y="Breaks", height_in=2.5, legend=entries)
    axes.bar(years["year"], years["observed"], color=_BAR)
    handles: list[Any] = [Patch(color=_BAR, label="Breaks that happened")]
    if is_part.any():
        look: Any = {"facecolor": "white", "edgecolor": "#8b97a3", "hatch": "//////", "linewidth": 0}
        axes.bar(years["year"][is_part], years["observed"][is_part], **look)
        handles.append(Patch(label="Part of a year", **look))
    # A part of a year would bend the line down.
    whole = years.assign(normal=years["normal"].mask(is_part))
    handles += axes.plot(whole["year"], whole["normal"], color=INK, linewidth=1.4, label="At normal weather")
    if forecast:
        share = whole["weather_breaks"]
        for rows, colour, label in ((share > 0, _ADDED, "Added"), (share < 0, _SPARED, "Spared")):
            axes.bar(whole["year"][rows], share[rows], 0.5, whole["normal"][rows], color=colour)
            handles.append(Patch(color=colour, label=f"{label} by the weather"))
        ahead, normal = years["year"].max() + 1 + len(years) / 30, forecast["normal"]
        spread = [[normal - forecast["mild"]], [forecast["hard"] - normal]]
        label = "Forecast: mild to hard"
        handles.append(axes.errorbar([ahead], [normal], spread, fmt="o", color=MAIN, ms=4, capsize=3, label=label))
    axes.margins(x=0.02)
    axes.set_ylim(bottom=0)
    year_ticks(axes)
    add_legend(figure, handles)
    return figure
