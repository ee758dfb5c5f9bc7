"""Charts of the breaks a year under each budget, and of what further money buys."""

from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from spatialpipes.charts.layout import INK, MAIN, MUTED, SERIES, add_legend, chart_axes, year_ticks
from spatialpipes.renewal import ASSUMED_AGEING, LEVEL, NO_RENEWAL, PLAN, PLAN_ONLY
from spatialpipes.wording import money

_NAMES = {NO_RENEWAL: "No renewal", PLAN: "This plan, carried on", PLAN_ONLY: "This plan, then nothing"}
_BASES = {"level": "rates held level", "records": "ageing from the records", "assumed": "with assumed ageing"}
_MEASURES = {"breaks": "Breaks", "interrupts": "Interruptions"}
_BAND_ALPHA = 0.13


def outlook_name(scenario: str, budget: float) -> str:
    """Return the label of a scenario of the outlook, whatever its ageing."""
    scenario = scenario.removesuffix(ASSUMED_AGEING)
    return _NAMES.get(scenario) or (f"Level: {money(budget)}" if scenario == LEVEL else f"{money(budget)} a year")


def outlook(table: pd.DataFrame, show: str = "breaks", *, assumed: bool = False) -> Figure:
    """Draw ``breaks`` or ``interrupts`` in each scenario: those of the user's ``assumed`` ageing, or the others.

    Both charts have one scale. Only no renewal and the plan, or else the largest budget, get a band.
    """
    shown = table[(table["ageing"] == "assumed") == assumed]
    scenario = table["scenario"].str.removesuffix(ASSUMED_AGEING)
    others = table["budget"].where(scenario != LEVEL)
    banded = {NO_RENEWAL, PLAN if (scenario == PLAN).any() else scenario[others.idxmax()]} if show == "breaks" else ()
    colours = dict(zip(scenario[~scenario.isin([*_NAMES, LEVEL])].unique(), cycle(SERIES[1:-1]), strict=False))
    colours |= {NO_RENEWAL: INK, PLAN: MAIN, PLAN_ONLY: MAIN, LEVEL: SERIES[-1]}
    figure, axes = chart_axes(
        f"{_MEASURES[show]} a year, {_BASES[shown['ageing'].iloc[0]]}",
        y="Breaks" if show == "breaks" else "Customers cut off",
        left_in=0.72 if table[show].max() < 9000 else 0.9,
        legend=shown["scenario"].nunique() + bool(banded),
    )
    for name, rows in shown.groupby(scenario, sort=False):
        style: Any = {
            "color": colours[name],
            "linewidth": 2.2 if name in (NO_RENEWAL, PLAN) else 1.3,
            "linestyle": (0, (4, 2)) if name in (PLAN_ONLY, LEVEL) else "-",
            "marker": "o" if len(rows) == 1 else "",
        }
        axes.plot(rows["year"], rows[show], label=outlook_name(str(name), rows["budget"].iloc[0]), **style)
        if name in banded:
            band: Any = {"color": colours[name], "alpha": _BAND_ALPHA, "linewidth": 0}
            axes.fill_between(rows["year"], rows["breaks_lo"], rows["breaks_hi"], **band)
    axes.set_ylim(0, 1.05 * (table["breaks_hi" if banded else show].max() or 1))
    year_ticks(axes)
    handles = axes.get_legend_handles_labels()[0]
    if banded:
        handles.append(Patch(color=MUTED, alpha=2 * _BAND_ALPHA, linewidth=0, label="9 years in 10"))
    add_legend(figure, handles)
    return figure


def budget_curve(curve: pd.DataFrame, *, marginal: bool = False) -> Figure:
    """Draw the breaks that each yearly sum avoids, or the ``marginal`` cost of avoiding one more."""
    divisor, unit = _money_scale(curve["budget"].max())
    budget, x = curve["budget"] / divisor, f"Budget a year, in {unit}"
    if marginal:
        divisor, unit = _money_scale(curve["marginal_cost"].max())
        figure, axes = chart_axes("Cost of avoiding one more break", x, unit.capitalize())
        axes.stairs(curve["marginal_cost"][1:] / divisor, budget, baseline=None, color=MAIN, linewidth=2)
    else:
        figure, axes = chart_axes("What each budget buys", x, "Breaks avoided", left_in=0.85)
        axes.plot(budget, curve["avoided"], color=MAIN, linewidth=2)
    axes.set_xlim(0, budget.max())
    axes.set_ylim(bottom=min(0, curve["avoided"].min()))
    return figure


def _money_scale(largest: float) -> tuple[float, str]:
    return (1e6, "millions") if largest >= 1e6 else (1e3, "thousands")
