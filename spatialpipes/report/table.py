"""Formats a table for the page, with text to read and numbers to sort by."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.units import METRES_PER
from spatialpipes.wording import Units, amount

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]  # a heading and a formatter, by column name


@dataclass(frozen=True)
class OrUnknown:
    """A formatter whose missing values are shown as "unknown", where a blank might be read as nothing to fear."""

    formatter: Callable[[Any], str]

    def __call__(self, value: Any) -> str:
        return "unknown" if pd.isna(value) else self.formatter(value)


@dataclass(frozen=True)
class Table:
    """The headings and cells that the templates' ``table`` macro shows."""

    headings: list[tuple[str, bool]]  # each heading, and whether its column holds numbers
    rows: list[tuple[tuple[str, str | None], ...]]  # each cell's text, and its number if it has one

    @classmethod
    def of(cls, frame: pd.DataFrame, columns: Columns) -> "Table":
        """Format the given columns of a frame. Columns that are absent or wholly empty are left out."""
        headings, cells = [], []
        for name, (heading, formatter) in columns.items():
            if name in frame and (frame[name].notna() & (frame[name].astype("str") != "")).any():
                numeric = pd.api.types.is_numeric_dtype(frame[name])
                headings.append((heading, numeric))
                cells.append([_cell(value, formatter, numeric) for value in frame[name].tolist()])
        return cls(headings, list(zip(*cells, strict=True)))


def _cell(value: Any, formatter: Callable[[Any], str], numeric: bool) -> tuple[str, str | None]:
    if pd.isna(value):
        return formatter(value) if isinstance(formatter, OrUnknown) else "–", "" if numeric else None
    return formatter(value), f"{value:.9g}" if numeric else None


def between(frame: pd.DataFrame, low: str, high: str, formatter: Callable[[float], str]) -> pd.Series:
    """Join two columns into one of text such as ``3 to 7``, for the rows that have both."""
    ends = frame.reindex(columns=[low, high]).astype(float).dropna()
    ranges = [f"{formatter(first)} to {formatter(last)}" for first, last in ends.itertuples(index=False)]
    return pd.Series(ranges, ends.index, dtype="str")


def cost_table(costs: pd.DataFrame, units: Units) -> Table:
    """Format the renewal cost of a metre or a foot for each diameter and class."""
    per_unit = costs.assign(cost_per_m=costs["cost_per_m"] * METRES_PER[units.short])
    heading = f"Cost for each {'foot' if units.short == 'ft' else 'metre'}"
    classes: Columns = {name: (name, str) for name in costs.columns.drop(["diam_mm", "cost_per_m", "cost_basis"])}
    return Table.of(
        per_unit, {"diam_mm": ("Diameter, up to", units.diameter), **classes, "cost_per_m": (heading, amount)}
    )


def year(value: float) -> str:
    """Format a year, with no separator of thousands."""
    return f"{value:.0f}"
