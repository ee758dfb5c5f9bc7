"""Draws when a network's pipes were laid, and how each vintage has broken."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spatialpipes.charts.layout import PALE, SERIES, add_legend, as_label, chart_axes, year_ticks
from spatialpipes.maps import GRADE_SCALE, rate_ranges
from spatialpipes.scoring import rate_classes
from spatialpipes.wording import Units

_MOST_MATERIALS = 5
# Less exposure than this gives a rate that is mostly chance: one break on it is 10 or 50 per 100 km a year.
_LEAST_KM_YEARS = {"decade": 10, "year_laid": 10, "year": 2}


def length_by_age(table: pd.DataFrame, units: Units) -> Figure:
    """Draw the length in each class of age, stacked by material."""
    lengths = table.pivot_table("length_km", "from_years", "material", "sum", fill_value=0) / units.km
    edges = np.arange(0, table["to_years"].max() + 1, 10)
    lengths = lengths.reindex(edges[:-1], fill_value=0)
    named = _commonest(lengths.sum())
    parts = [(as_label(name), lengths[name].to_numpy(), colour) for name, colour in zip(named, SERIES, strict=False)]
    if len(named) < lengths.shape[1]:
        parts.append(("all others", lengths.drop(columns=named).sum(axis=1).to_numpy(), PALE))
    names = ("Length by age and material", "Age in years", units.long_name.replace("miles", "Miles"))
    figure, axes = chart_axes(*names, legend=len(parts))
    top = np.zeros(len(lengths))
    for _, length, colour in parts:
        axes.stairs(top + length, edges, baseline=top, fill=True, color=colour, linewidth=0)
        top = top + length
    axes.set(xlim=(0, edges[-1]), ylim=(0, 1.05 * top.max()))
    add_legend(figure, [Patch(color=colour, label=name) for name, _, colour in parts])
    return figure


def charted_vintages(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Return the rows of one ``by`` that have enough exposure to be drawn."""
    return table[(table["by"] == by) & (table["km_years"] >= _LEAST_KM_YEARS[by])]


def vintage_rates(rows: pd.DataFrame, class_limits: Sequence[float], units: Units) -> Figure:
    """Draw what :func:`charted_vintages` gives: a line for each material, or a grid of decades by years on record."""
    by = rows["by"].iloc[0]
    if by == "year":
        return _decades_by_years(rows, class_limits, units)
    named = _commonest(rows.groupby("class")["km_years"].sum())
    laid, step = ("decade laid", 10) if by == "decade" else ("year laid", 1)
    figure, axes = chart_axes(
        f"Break rate by {laid} and material", laid.capitalize(), units.rate_name, legend=len(named)
    )
    for name, colour in zip(named, SERIES, strict=False):
        rate = rows[rows["class"] == name].set_index("laid")[f"per_100_{units.long}"]
        rate = rate.reindex(range(rate.index.min(), rate.index.max() + 1, step))
        axes.plot(rate, "o-", markersize=3.5, linewidth=1.3, color=colour, clip_on=False, label=as_label(name))
    axes.set_ylim(bottom=0)
    year_ticks(axes)
    add_legend(figure, list(axes.lines))
    return figure


def _commonest(amounts: pd.Series) -> list[str]:
    """Return the materials to draw, by name, so that the same five have the same colours in both charts."""
    return sorted(amounts.nlargest(_MOST_MATERIALS).index)


def _decades_by_years(rows: pd.DataFrame, class_limits: Sequence[float], units: Units) -> Figure:
    years, decades = rows["class"].astype(int).to_numpy(), rows["laid"].to_numpy() // 10
    colours = [colour for colour, _ in GRADE_SCALE]
    image = np.ones((np.ptp(decades) + 1, np.ptp(years) + 1, 4))
    classes = rate_classes(rows["per_100_km"].to_numpy(), class_limits)
    image[decades - decades.min(), years - years.min()] = to_rgba_array(colours)[classes - 1]
    x = f"Year on record; colours are {units.rate_name.lower()}"
    figure, axes = chart_axes("Break rate by decade laid and year", x, "Decade laid", left_in=0.8, legend=4)
    extent = (years.min() - 0.5, years.max() + 0.5, decades.min() - 0.5, decades.max() + 0.5)
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
    named = range(decades.min(), decades.max() + 1, 1 + np.ptp(decades) // 8)
    axes.set_yticks(named, [f"{decade}0s" for decade in named])
    axes.grid(False)
    year_ticks(axes)
    ranges = rate_ranges(class_limits, units)
    add_legend(figure, [Patch(color=colour, label=name) for colour, name in zip(colours, ranges, strict=True)], 3)
    return figure
