"""The part of the service-life report on how retirement depends on breaks."""

from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes import charts
from spatialpipes.report.page import chart, drawing, save_plots
from spatialpipes.report.table import Columns, Table, between
from spatialpipes.wording import Units, amount, whole

_MAX_COHORTS_DRAWN = 4


def life_and_breaks_content(
    folder: Path, distribution: pd.DataFrame, lives: pd.DataFrame, curves: pd.DataFrame, units: Units
) -> dict[str, Any]:
    """Return what ``life_and_breaks.html`` shows, and save its charts under plots/."""
    with drawing():
        rates = [charts.rate_distribution(rows, units) for rows in _largest(distribution, "pipes")]
        survival = [charts.survival_by_breaks(rows) for rows in _largest(curves, "at_risk")]
        figures = {"rate_distribution": rates, "survival_by_breaks": survival}
        content: dict[str, Any] = {name: list(map(chart, drawn)) for name, drawn in figures.items()}
        save_plots({f"{name}_{n}": each for name in figures for n, each in enumerate(figures[name], start=1)}, folder)
    return content | {"lives": None if lives.empty else _life_table(lives)}


def _largest(table: pd.DataFrame, size: str) -> list[pd.DataFrame]:
    """Return the rows of each of the cohorts that have most pipes."""
    groups = [] if table.empty else [rows for _, rows in table.groupby("cohort")]
    return sorted(groups, key=lambda rows: -rows[size].max())[:_MAX_COHORTS_DRAWN]


def _life_table(lives: pd.DataFrame) -> Table:
    columns: Columns = {
        "cohort": ("Pipes", str),
        "breaks": ("Breaks so far", str),
        "pipes": ("In service", whole),
        "retired": ("Retired", whole),
        "hazard_ratio": ("Chance of retirement", lambda ratio: f"{amount(ratio)} ×"),
        "ratio_range": ("Its 95% range", str),
        "from_age": ("From age", whole),
        "median_life": ("Half are retired by age", whole),
        "median_range": ("That age's 95% range", str),
        "basis": ("That age is", str),
    }
    # A limit that is missing lies beyond the oldest age of the curves.
    open_ended = lives["median_low"].dropna().map(lambda age: f"{whole(age)} or more").astype("str")
    shown = lives.assign(
        ratio_range=between(lives, "ratio_low", "ratio_high", amount),
        median_range=between(lives, "median_low", "median_high", whole).combine_first(open_ended),
        basis=lives["extrapolated"].map({True: "extrapolated", False: "on record"}),
    )
    return Table.of(shown, columns)
