"""Draws what drives a forecast, and how it turns into grades."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spatialpipes.charts.layout import INK, MAIN, SMALL_PT, bar_axes, chart_axes, percent_ticks
from spatialpipes.maps import GRADE_NAMES, GRADE_SCALE
from spatialpipes.scoring import LONGEST_MTF_YEARS, TOP_SCORE, grade_limits_years
from spatialpipes.wording import Units, capital, percent

_MOST_DRIVERS = 10


def drivers(summary: Mapping[str, Any]) -> Figure:
    """Draw each attribute's share of the differences between the pipes' forecasts, from a run's summary."""
    shares = [(capital(name), share) for name, share in summary["driver_importance"].items()]
    if len(shares) > _MOST_DRIVERS:
        shares[_MOST_DRIVERS - 1 :] = [("All others", sum(share for _, share in shares[_MOST_DRIVERS - 1 :]))]
    return _share_bars("What drives the forecast", "Share of the differences between pipes", shares, MAIN)


def grades(summary: Mapping[str, Any]) -> Figure:
    """Draw the share of the length in each ``grade_100m``, from a run's summary."""
    by_grade = summary["length_share_by_grade_100m"]
    shares = [(f"{grade} {name}", by_grade[str(grade)]) for grade, name in enumerate(GRADE_NAMES, start=1)]
    return _share_bars(
        "The network by condition grade", "Share of the length", shares, [colour for colour, _ in GRADE_SCALE]
    )


def score_curve(summary: Mapping[str, Any], units: Units) -> Figure:
    """Draw the score against the mean time to failure, over a band for each grade."""
    discount = summary["discount_100m"]
    limits = grade_limits_years(discount)
    years = np.linspace(0, min(1.6 * limits[2], LONGEST_MTF_YEARS), 200)
    figure, axes = chart_axes(
        "From time to score to grade", f"Years until {units.graded_length} of the pipe breaks, on average", "Score",
        height_in=1.8,
    )  # fmt: skip
    for grade, (name, (colour, _)) in enumerate(zip(GRADE_NAMES, GRADE_SCALE, strict=True), start=1):
        axes.axhspan(grade - 1, grade, color=colour, alpha=0.25, linewidth=0)
        # Grade 1 is labelled on the left, because the curve runs through its band on the right.
        x_share, side = (0.02, "left") if grade == 1 else (0.98, "right")
        axes.text(x_share * years[-1], grade - 0.5, f"{grade} {name}", ha=side, va="center", size=SMALL_PT, color=INK)
    axes.plot(years, TOP_SCORE / (1 + discount) ** years, color=INK, linewidth=1.8)
    axes.set(xlim=(0, years[-1]), ylim=(0, TOP_SCORE))
    axes.grid(False)
    return figure


def _share_bars(title: str, x: str, shares: list[tuple[str, float]], colours: Any) -> Figure:
    figure, axes = bar_axes(title, x, [name for name, _ in shares])
    values = [share for _, share in shares]
    bars = axes.barh(range(len(values)), values, 0.68, color=colours)
    axes.bar_label(bars, [percent(share) for share in values], padding=3, size=SMALL_PT, color=INK)
    axes.set_xlim(0, 1.17 * max([*values, 0.1]))
    percent_ticks(axes.xaxis)
    return figure
