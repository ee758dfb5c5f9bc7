"""Draws a backtest's checks from the literature."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes.charts.backtest import add_diagonal, rows_and_styles
from spatialpipes.charts.layout import INK, MAIN, PALE, SERIES, add_legend, bar_axes, chart_axes, percent_ticks
from spatialpipes.wording import amount, span

ERROR_CLASSES = {"material": "material", "earlier_breaks": "earlier breaks", "later_breaks": "breaks in the test"}
_MOST_MATERIALS = 8
_LEAST_FLAGGED = 10  # The precision of fewer pipes is mostly luck.
_GRID_CELLS = 150  # along each axis


def waits(table: pd.DataFrame) -> Figure:
    """Draw one model's forecast and real wait for a break by grade. Several cutoffs are averaged, weighted by pipes."""
    rows = table[table["grade"] != "all"]
    weight = rows["pipes"] / rows.groupby("grade")["pipes"].transform("sum")
    columns = ["mtf_years", "predicted_wait_years", "observed_wait_years"]
    means = rows[columns].mul(weight, axis=0).groupby(rows["grade"]).sum()[::-1]
    below, above = (
        (((rows[end] - rows["observed_wait_years"]) * weight) ** 2).groupby(rows["grade"]).sum()[::-1] ** 0.5
        for end in ("observed_wait_low", "observed_wait_high")
    )
    labels = [f"Grade {grade}\nMTF {amount(years)} years" for grade, years in means["mtf_years"].items()]
    longest = rows["years"].max()
    x = f"Mean years without a break, of {span(longest).split()[0]}"
    figure, axes = bar_axes("Time to the next break, by grade", x, labels, legend=2)
    observed, places = means["observed_wait_years"], np.arange(len(means))
    axes.barh(places, observed, 0.6, color=PALE, label="What happened")
    axes.hlines(places, observed - below, observed + above, color=INK, linewidth=0.8)
    axes.plot(means["predicted_wait_years"], places, "o", color=MAIN, clip_on=False, label="Forecast")
    axes.set_xlim(0, longest)
    add_legend(figure)
    return figure


def thresholds(table: pd.DataFrame) -> Figure:
    """Draw one model's precision and recall against the threshold, with the pipes of all cutoffs together."""
    sums = table.groupby("threshold")[["flagged", "hits", "broke"]].sum()
    sums = sums[sums["flagged"] >= min(_LEAST_FLAGGED, sums["flagged"].max())]
    names = ("Precision and recall by threshold", "Chance of a break from which a pipe is flagged")
    figure, axes = chart_axes(*names, legend=2)
    axes.plot(sums["hits"] / sums["flagged"], color=MAIN, label="Flagged pipes that broke")
    axes.plot(sums["hits"] / sums["broke"], color=SERIES[1], linestyle=(0, (4, 2)), label="Broken pipes flagged")
    axes.set(xlim=(0, max(sums.index[-1], 0.05)), ylim=(0, 1.01))
    percent_ticks(axes.xaxis, axes.yaxis)
    add_legend(figure)
    return figure


def forecast_errors(table: pd.DataFrame, by: str, show: str) -> Figure:
    """Draw each model's ``predicted`` breaks or ``absolute_error`` in each class, summed over the cutoffs.

    The bars are the observed breaks, which are also the absolute error of a forecast of none.
    """
    table = table[table["by"] == by]
    models = list(rows_and_styles(table))
    columns = ["pipes", "observed", show]
    sums = [rows.groupby("class")[columns].sum() for rows, _ in models]
    classes = sums[0].nlargest(_MOST_MATERIALS, "observed").index if by == "material" else sums[0].index
    is_count, by_pipe = show == "predicted", by == "later_breaks"
    title = f"{'Forecast against fact' if is_count else 'Absolute error'}, by {ERROR_CLASSES[by]}"
    x = "Breaks for each pipe" if by_pipe else "Breaks"
    figure, axes = bar_axes(title, x, list(classes), legend=len(models) + 1)
    sums = [each.loc[classes].div(each["pipes"][classes] if by_pipe else 1, axis=0) for each in sums]
    places = np.arange(len(classes))
    label = "What happened" if is_count else "Forecasting no break"
    axes.barh(places, sums[0]["observed"], 0.68, color=PALE, label=label)
    shifts = np.linspace(-0.3, 0.3, len(models) + 2)[1:-1]
    for each, shift, (_, style) in zip(sums, shifts, models, strict=True):
        axes.plot(each[show], places + shift, "o", markersize=5, clip_on=False, **style)
    axes.set_xlim(left=0)
    add_legend(figure)
    return figure


def dates_and_counts(table: pd.DataFrame) -> Figure:
    """Draw each pipe's expected breaks from counts alone against those from dated records."""
    names = ("Dated records against counts alone", "A pipe's expected breaks, from dates", "From counts alone")
    figure, axes = chart_axes(*names, legend=2)
    points = table[["from_dates", "from_counts"]].to_numpy()
    # Pipes that fall in the same cell of a fine grid are drawn as one dot.
    shown = points[np.unique((points / points.max() * _GRID_CELLS).astype(int), axis=0, return_index=True)[1]]
    axes.plot(*shown.T, "o", markersize=3, markeredgewidth=0, color=MAIN, label="A pipe")
    add_diagonal(axes, "The same forecast")
    add_legend(figure)
    return figure
