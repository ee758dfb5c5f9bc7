"""Draws the views of a run's forecast that the papers show."""

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MAIN, MUTED, PALE, SERIES, add_legend, bar_axes, chart_axes, percent_ticks
from spatialpipes.charts.line_maps import Layer, line_map
from spatialpipes.maps import GRADE_NAMES, GRADE_SCALE, Lines, PipeLayers, hotspot_style, pipe_styles
from spatialpipes.scoring import TOP_SCORE
from spatialpipes.wording import Units, percent, span, whole

_MOST_TERMS = 10
_WIDEST_RATIO = 1000
_MOST_SHAPES = 150
_LIGHT = "#6ea5c8"
# These are parameters of a model's shape or level, and not effects of an attribute.
_NOT_EFFECTS = ("intercept", "log scale", "log alpha", "log delta", "mean log shape")


def effects_of(coefficients: pd.DataFrame, group: str | None = None) -> pd.DataFrame:
    """Return one model's effects that have an interval. If it has a regression for each group, one is chosen."""
    rows = coefficients[~coefficients["term"].isin(_NOT_EFFECTS) & (coefficients["std_error"] > 0)]
    rows = rows.dropna(subset=["ratio", "ratio_low", "ratio_high"])
    if group is None and "group" in rows and rows["term"].duplicated().any():
        group = "all materials" if (rows["group"] == "all materials").any() else rows["group"].iloc[0]
    return rows if group is None else rows[rows["group"] == group]


def coefficients(effects: pd.DataFrame, model: str) -> Figure:
    """Draw the clearest of the effects as ratios with their 95% intervals, on a logarithmic scale."""
    clearness = (effects["estimate"] / effects["std_error"]).abs().to_numpy()
    rows = effects.iloc[np.argsort(-clearness, kind="stable")[:_MOST_TERMS]].sort_values("ratio", ascending=False)
    ratio, low, high = np.log(
        rows[["ratio", "ratio_low", "ratio_high"]].clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
    ).T.values
    labels = [textwrap.fill(term, 24) for term in rows["term"]]
    figure, axes = bar_axes(f"Clearest effects in the {model} model", "Ratio", labels)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.hlines(np.arange(len(rows)), low, high, color=INK, linewidth=0.8)
    axes.plot(ratio, np.arange(len(rows)), "o", markersize=5, color=MAIN)
    left, right = min(low.min(), -np.log(2)) - 0.1, max(high.max(), np.log(2)) + 0.1
    base = next(base for base in (2, 5, 10, 100) if (right - left) / np.log(base) <= 6)
    powers = np.arange(np.ceil(left / np.log(base)), right / np.log(base))
    axes.set_xticks(powers * np.log(base), [f"{base**power:g}" for power in powers])
    axes.set_xlim(left, right)
    return figure


def since_last_break(table: pd.DataFrame, show: str, horizon_years: float) -> Figure:
    """Draw a box of the pipes' ``p_fail`` or ``mtf_years`` for each class of time since the last break."""
    rows, is_chance = table[table["measure"] == show], show == "p_fail"
    title = f"{'Chance' if is_chance else 'MTF'} by time since the last break"
    x = f"Chance of a break within {span(horizon_years)}" if is_chance else "Mean time to failure, in years"
    figure, axes = bar_axes(title, x, rows["class"].tolist())
    places = np.arange(len(rows))
    axes.hlines(places, rows["q05"], rows["q95"], color=INK, linewidth=0.8)
    axes.hlines(places, rows["q25"], rows["q75"], color=_LIGHT, linewidth=10)
    axes.plot(rows["median"], places, "|", markersize=10, markeredgewidth=1.6, color=INK)
    axes.set_xlim(0, max(axes.get_xlim()[1], 0.05))
    if is_chance:
        percent_ticks(axes.xaxis)
    return figure


def discounts(table: pd.DataFrame) -> Figure:
    """Draw the score against the mean time to failure at each discount rate, named with its share of bad pipe."""
    worst = table[table["grade"] >= 4].groupby("discount")["length_share_100m"].sum()
    figure, axes = chart_axes(
        "The score at other discount rates", "Mean time to failure, in years", "Score", legend=2 * len(worst)
    )
    years = np.linspace(0, 100, 101)
    for (discount, share), colour in zip(worst.items(), cycle(SERIES)):
        label = f"At {100 * discount:.3g}% a year, grades 4 and 5 hold {percent(share)}"
        axes.plot(years, TOP_SCORE / (1 + discount) ** years, color=colour, linewidth=1.7, label=label)
    axes.set(xlim=(0, years[-1]), ylim=(0, TOP_SCORE))
    add_legend(figure, columns=1)
    return figure


def clusters(table: pd.DataFrame, show: str) -> Figure:
    """Draw how the pipes of each local Moran cluster divide among the classes of ``p_fail``, or of ``grade``."""
    groups = table[table["measure"] == show].groupby("cluster", sort=False)
    names = {symbol.value: symbol.label.partition(":")[0] for symbol in hotspot_style("", "").symbols}
    labels = [f"{names[cluster]} ({whole(pipes)})" for cluster, pipes in groups["pipes"].sum().items()]
    title = f"{'Chance of a break' if show == 'p_fail' else 'Grade'} by Moran cluster"
    figure, axes = bar_axes(title, "Share of the pipes", labels, legend=4)
    shares = np.array([rows["share"] for _, rows in groups])
    classes = [f"{grade} {name}" for grade, name in enumerate(GRADE_NAMES, start=1)]
    classes = classes if show == "grade" else groups.obj["class"].unique()
    for name, share, end, (colour, _) in zip(classes, shares.T, shares.cumsum(axis=1).T, GRADE_SCALE, strict=True):
        axes.hlines(np.arange(len(labels)), end - share, end, color=colour, linewidth=11, label=name)
    axes.set_xlim(0, 1)
    percent_ticks(axes.xaxis)
    add_legend(figure, columns=3)
    return figure


def flagged_map(layers: PipeLayers, flagged: pd.DataFrame, summary: Mapping[str, Any], units: Units) -> Figure:
    """Map the flagged pipes over the rest."""
    style = next(each for each in pipe_styles(layers.pipes, summary, units) if each.field == "p_fail")
    chance = f"Flagged: a chance of {percent(flagged['p_fail'].min())} or more"
    symbols = [replace(style.symbols[1], label=chance), replace(style.symbols[-1], label="Not flagged")]
    numbers = np.where(layers.pipes.index.isin(flagged.index), 0, 1)
    layer = Layer(Lines.of(layers.pipe_shapes_m), replace(style, symbols=symbols), numbers)
    return line_map(f"The pipes likeliest to break within {span(summary['horizon_years'])}", [layer], units)


def pipe_shapes(table: pd.DataFrame) -> Figure:
    """Draw the shapes in rising order, each with its standard deviation. Of many pipes, an even selection is drawn."""
    places = np.linspace(0, 1, min(len(table), _MOST_SHAPES))
    rows = table.sort_values("shape", kind="stable").iloc[(places * (len(table) - 1)).round().astype(int)]
    names = ("Each pipe's own speed of ageing", "The pipes, from the lowest shape to the highest", "Shape")
    figure, axes = chart_axes(*names, legend=4)
    shape, spread = rows["shape"].to_numpy(), rows["shape_sd"].to_numpy()
    axes.vlines(places, shape - spread, shape + spread, color=PALE, linewidth=1, label="± one standard deviation")
    axes.axhline(1, color=INK, linewidth=0.8, linestyle=(0, (4, 2)), label="No ageing")
    broke = rows["n_breaks"].to_numpy() > 0
    for shown, colour, label in ((~broke, MAIN, "No break on record"), (broke, SERIES[1], "Has broken")):
        axes.plot(places[shown], shape[shown], "o", markersize=3, markeredgewidth=0, color=colour, label=label)
    percent_ticks(axes.xaxis)
    add_legend(figure)
    return figure
