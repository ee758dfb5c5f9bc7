"""A table as the page shows it: text to read, and numbers to sort by."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.units import METRES_PER
from spatialpipes.wording import Units, amount

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]  # name: (heading, how to write a value)


@dataclass(frozen=True)
class Table:
    headings: list[tuple[str, bool]]  # and whether the column holds numbers
    rows: list[tuple[tuple[str, str | None], ...]]  # each cell's text, and its number if it has one

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: Columns) -> "Table":
        """Columns that are absent or wholly empty are left out."""
        headings, cells = [], []
        for name, (heading, write) in columns.items():
            if name in frame and (frame[name].notna() & (frame[name].astype("str") != "")).any():
                numeric = pd.api.types.is_numeric_dtype(frame[name])
                headings.append((heading, numeric))
                cells.append([_cell(value, write, numeric) for value in frame[name].tolist()])
        return cls(headings, list(zip(*cells, strict=True)))


def _cell(value: Any, write: Callable[[Any], str], numeric: bool) -> tuple[str, str | None]:
    if pd.isna(value):
        return "–", "" if numeric else None
    return write(value), f"{value:.9g}" if numeric else None


def between(frame: pd.DataFrame, low: str, high: str, write: Callable[[float], str]) -> pd.Series:
    """Two columns as one of ranges."""
    ends = frame.reindex(columns=[low, high]).astype(float).dropna()
    ranges = [f"{write(first)} to {write(last)}" for first, last in ends.itertuples(index=False)]
    return pd.Series(ranges, ends.index, dtype="str")


def cost_table(costs: pd.DataFrame, units: Units) -> Table:
    per_unit = costs.assign(cost=costs["cost_per_m"] * METRES_PER[units.short])
    heading = f"Cost for each {'foot' if units.short == 'ft' else 'metre'}"
    return Table.of(per_unit, {"diam_mm": ("Diameter, up to", units.diameter), "cost": (heading, amount)})


def year(value: float) -> str:
    return f"{value:.0f}"
