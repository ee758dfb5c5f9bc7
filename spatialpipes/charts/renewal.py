"""Charts of service lives, of the long-term need, and of what a plan avoids for its money."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spatialpipes.charts.layout import (
    DOTTED,
    INK,
    MAIN,
    MUTED,
    PALE,
    SERIES,
    add_legend,
    as_label,
    chart_axes,
    percent_ticks,
    year_ticks,
)  # fmt: skip
from spatialpipes.renewal import AS_NEEDED, PLAN
from spatialpipes.wording import Units, capital, money

# The label and colour of each method's survival curve.
_METHODS = {
    "turnbull": ("The records (Turnbull)", INK),
    "weibull": ("Weibull curve", MAIN),
    "herz": ("Herz curve", SERIES[1]),
    "assumed": ("Assumed, not measured", SERIES[3]),
    "pooled": ("Borrowed from all pipes", SERIES[2]),
}
# The column and title of each measure of the need that can be drawn.
_NEED_MEASURES = {
    "length": ("renewed_km", "Length renewed each year"),
    "cost": ("cost", "Cost of renewal each year"),
    "backlog": ("backlog_km", "Length overdue for renewal"),
    "age": ("mean_age", "Mean age of the network"),
    "breaks": ("exp_breaks", "Breaks to expect each year"),
}
_MIN_SURVIVAL_SHOWN = 0.03  # The axis of age ends soon after all curves have fallen below this.
_BAND_ALPHA = 0.16


def survival(curves: pd.DataFrame) -> Figure:
    """Draw one cohort's survival curves with their 95% bands, dotted where they are extrapolated."""
    handles: list[Line2D | Patch] = [
        Line2D([], [], color=_METHODS[method][1], label=_METHODS[method][0], linestyle=DOTTED if extrapolated else "-")
        for method, extrapolated in curves.groupby("method", sort=False)["extrapolated"].all().items()
    ]
    if curves["low"].notna().any():
        handles.append(Patch(color=MUTED, alpha=2 * _BAND_ALPHA, linewidth=0, label="Margin of error (95%)"))
    if curves["extrapolated"].any():
        handles.append(Line2D([], [], color=MUTED, linestyle=DOTTED, label="Dotted: beyond the records"))
    title = f"Service life: {as_label(curves['cohort'].iloc[0], 30)}"
    figure, axes = chart_axes(title, "Age in years", "Still in service", height_in=2.0, legend=len(handles))
    for method, curve in curves.groupby("method", sort=False):
        colour, stepped = _METHODS[method][1], method == "turnbull"
        line_style: Any = {
            "color": colour,
            "linewidth": 1.2 if stepped else 1.7,
            "drawstyle": "steps-post" if stepped else "default",
        }
        extrapolated = curve["extrapolated"].to_numpy()
        # The dotted part reaches one year into the solid one, to leave no gap.
        dotted = extrapolated | np.r_[extrapolated[1:], False] | np.r_[False, extrapolated[:-1]]
        axes.plot(curve["age"], curve["survival"].where(~extrapolated), **line_style)
        axes.plot(curve["age"], curve["survival"].where(dotted), linestyle=DOTTED, **line_style)
        band: Any = {"color": colour, "alpha": _BAND_ALPHA, "linewidth": 0, "step": "post" if stepped else None}
        axes.fill_between(curve["age"], curve["low"], curve["high"], **band)
    oldest = curves.loc[curves["survival"] > _MIN_SURVIVAL_SHOWN, "age"].max()
    axes.set(xlim=(0, min(max(1.1 * oldest, 10), curves["age"].max())), ylim=(0, 1.02))
    percent_ticks(axes.yaxis)
    add_legend(figure, handles)
    return figure


def need_measures(table: pd.DataFrame) -> list[str]:
    """Return the measures that this need has values for. Without a log of breaks, it has none for ``breaks``."""
    return [measure for measure, (column, _) in _NEED_MEASURES.items() if table[column].notna().any()]


def need(table: pd.DataFrame, show: str, units: Units) -> Figure:
    """Draw the measure ``show``, one of :func:`need_measures`, in each year of each scenario of the need."""
    column, title = _NEED_MEASURES[show]
    divisor, unit = _need_scale(table, show, units)
    entries = table["scenario"].nunique()
    if show == "length":
        entries += 1  # for the shaded need beyond the records
    figure, axes = chart_axes(title, y=unit, height_in=2.0, legend=entries)
    colours = cycle(SERIES)
    for scenario, rows in table.groupby("scenario", sort=False):
        colour = INK if scenario == AS_NEEDED else next(colours)
        label = scenario_name(rows["budget"].iloc[0])
        # The line of a sufficient budget lies on that of the need, which is wider so that it still shows.
        line_style: Any = {"linewidth": 3 if scenario == AS_NEEDED else 1.5, "marker": "o" if len(rows) == 1 else ""}
        axes.plot(rows["year"], rows[column] / divisor, color=colour, label=label, **line_style)
        if scenario == AS_NEEDED and show == "length":
            shading: Any = {"color": PALE, "alpha": 0.5, "linewidth": 0, "label": "Need beyond the records"}
            axes.fill_between(rows["year"], rows["extrapolated_km"] / divisor, **shading)
    top = table[column].max() / divisor or 1
    axes.set_ylim(-0.015 * top, 1.06 * top)
    year_ticks(axes)
    add_legend(figure)
    return figure


def _need_scale(table: pd.DataFrame, show: str, units: Units) -> tuple[float, str]:
    """Return the number to divide a measure of the need by, and the label of its axis."""
    if show == "age":
        return 1, "Years"
    if show == "breaks":
        return 1, "Breaks"
    if show == "cost":
        return (1e6, "Millions") if table["cost"].max() >= 1e6 else (1e3, "Thousands")
    return units.km, "Miles" if units.long == "mi" else "Kilometres"


def scenario_name(budget: float) -> str:
    """Return the label of a scenario of the need. A budget of NaN means no limit."""
    if pd.isna(budget):
        return "All that is needed"
    return f"{money(budget)} a year" if budget else "No renewal"


def strategy_name(strategy: str) -> str:
    """Return the label of the plan, or of a rule of thumb."""
    return "This plan" if strategy == PLAN else capital(strategy)


def plan_comparison(comparison: pd.DataFrame, *, weighted: bool) -> Figure:
    """Draw the breaks avoided against the money spent by each strategy; if ``weighted``, times their consequence."""
    title = "Harm avoided for the money" if weighted else "Breaks avoided for the money"
    divisor, unit = (1e6, "millions") if comparison["cost"].max() >= 1e6 else (1e3, "thousands")
    y_label = "Breaks × their consequence" if weighted else "Breaks avoided within the plan"
    figure, axes = chart_axes(title, f"Spent so far, in {unit}", y_label, legend=comparison["strategy"].nunique())
    for (strategy, rows), colour in zip(comparison.groupby("strategy", sort=False), cycle(SERIES), strict=False):
        line_style = (
            {"linewidth": 2.2, "zorder": 3} if strategy == PLAN else {"linewidth": 1.3, "linestyle": (0, (4, 2))}
        )
        avoided = np.r_[0, rows["net_risk" if weighted else "net_avoid"]]
        axes.plot(np.r_[0, rows["cost"] / divisor], avoided, color=colour, label=strategy_name(strategy), **line_style)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=min(0, *comparison["net_avoid"]))
    add_legend(figure)
    return figure
