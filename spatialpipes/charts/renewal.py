"""Service lives, the long-term need, and a plan's worth."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spatialpipes.charts.layout import (
    INK,
    MAIN,
    MUTED,
    PALE,
    SERIES,
    add_legend,
    as_label,
    canvas,
    in_percent,
    in_years,
)  # fmt: skip
from spatialpipes.renewal import AS_NEEDED, PLAN
from spatialpipes.wording import Units, capital, money

# Method: (in words, colour).
METHODS = {
    "turnbull": ("The records (Turnbull)", INK),
    "weibull": ("Weibull curve", MAIN),
    "herz": ("Herz curve", SERIES[1]),
    "assumed": ("Assumed, not measured", SERIES[3]),
    "pooled": ("Borrowed from all pipes", SERIES[2]),
}
# What can be shown of the need: (column, title).
NEEDS = {
    "length": ("renewed_km", "Length renewed each year"),
    "cost": ("cost", "Cost of renewal each year"),
    "backlog": ("backlog_km", "Length overdue for renewal"),
    "age": ("mean_age", "Mean age of the network"),
    "breaks": ("exp_breaks", "Breaks to expect each year"),
}
_DOTTED = (0, (1, 1.6))
_FEW_LEFT = 0.03
_BAND_ALPHA = 0.16


def survival(curves: pd.DataFrame) -> Figure:
    """``curves`` are those of one cohort."""
    handles: list[Line2D | Patch] = [
        Line2D([], [], color=METHODS[method][1], label=METHODS[method][0], linestyle=_DOTTED if beyond else "-")
        for method, beyond in curves.groupby("method", sort=False)["extrapolated"].all().items()
    ]
    if curves["low"].notna().any():
        handles.append(Patch(color=MUTED, alpha=2 * _BAND_ALPHA, linewidth=0, label="Margin of error (95%)"))
    if curves["extrapolated"].any():
        handles.append(Line2D([], [], color=MUTED, linestyle=_DOTTED, label="Dotted: beyond the records"))
    title = f"Service life: {as_label(curves['cohort'].iloc[0], 30)}"
    figure, axes = canvas(title, "Age in years", "Still in service", height_in=2.0, legend=len(handles))
    for method, curve in curves.groupby("method", sort=False):
        colour, stepped = METHODS[method][1], method == "turnbull"
        look: Any = {
            "color": colour,
            "linewidth": 1.2 if stepped else 1.7,
            "drawstyle": "steps-post" if stepped else "default",
        }
        beyond = curve["extrapolated"].to_numpy()
        # The dotted part reaches one year into the solid one, to leave no gap.
        touching = beyond | np.r_[beyond[1:], False] | np.r_[False, beyond[:-1]]
        axes.plot(curve["age"], curve["survival"].where(~beyond), **look)
        axes.plot(curve["age"], curve["survival"].where(touching), linestyle=_DOTTED, **look)
        band: Any = {"color": colour, "alpha": _BAND_ALPHA, "linewidth": 0, "step": "post" if stepped else None}
        axes.fill_between(curve["age"], curve["low"], curve["high"], **band)
    oldest = curves.loc[curves["survival"] > _FEW_LEFT, "age"].max()
    axes.set(xlim=(0, min(max(1.1 * oldest, 10), curves["age"].max())), ylim=(0, 1.02))
    in_percent(axes.yaxis)
    add_legend(figure, handles)
    return figure


def need(table: pd.DataFrame, show: str, units: Units) -> Figure:
    column, title = NEEDS[show]
    divisor, unit = {"age": (1, "Years"), "breaks": (1, "Breaks")}.get(
        show, (units.km, "Miles" if units.long == "mi" else "Kilometres")
    )
    if show == "cost":
        divisor, unit = (1e6, "Millions") if table["cost"].max() >= 1e6 else (1e3, "Thousands")
    entries = table["scenario"].nunique() + (show == "length")
    figure, axes = canvas(title, y=unit, height_in=2.0, legend=entries)
    colours = cycle(SERIES)
    for scenario, own in table.groupby("scenario", sort=False):
        colour = INK if scenario == AS_NEEDED else next(colours)
        label = scenario_name(own["budget"].iloc[0])
        # A budget that suffices runs along the need, which must still show.
        look: Any = {"linewidth": 3 if scenario == AS_NEEDED else 1.5, "marker": "o" if len(own) == 1 else ""}
        axes.plot(own["year"], own[column] / divisor, color=colour, label=label, **look)
        if scenario == AS_NEEDED and show == "length":
            beyond: Any = {"color": PALE, "alpha": 0.5, "linewidth": 0, "label": "Need beyond the records"}
            axes.fill_between(own["year"], own["extrapolated_km"] / divisor, **beyond)
    top = table[column].max() / divisor or 1
    axes.set_ylim(-0.015 * top, 1.06 * top)
    in_years(axes)
    add_legend(figure)
    return figure


def scenario_name(budget: float) -> str:
    return "All that is needed" if pd.isna(budget) else f"{money(budget)} a year" if budget else "No renewal"


def strategy_name(strategy: str) -> str:
    return "This plan" if strategy == PLAN else capital(strategy)


def plan_comparison(comparison: pd.DataFrame, *, weighted: bool) -> Figure:
    title = "Harm avoided for the money" if weighted else "Breaks avoided for the money"
    divisor, unit = (1e6, "millions") if comparison["cost"].max() >= 1e6 else (1e3, "thousands")
    names = (title, f"Spent so far, in {unit}", "Breaks × their consequence" if weighted else "Breaks avoided")
    figure, axes = canvas(*names, legend=comparison["strategy"].nunique())
    for (strategy, own), colour in zip(comparison.groupby("strategy", sort=False), cycle(SERIES), strict=False):
        look = {"linewidth": 2.2, "zorder": 3} if strategy == PLAN else {"linewidth": 1.3, "linestyle": (0, (4, 2))}
        avoided = np.r_[0, own["risk_avoid" if weighted else "avoided"]]
        axes.plot(np.r_[0, own["cost"] / divisor], avoided, color=colour, label=strategy_name(strategy), **look)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=min(0, *comparison["avoided"]))
    add_legend(figure)
    return figure
