"""Turns the break log into a tidy table of each break's date and what it says about its pipe."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text
from spatialpipes.inputs.columns.dates import parse_dates, with_month_and_day
from spatialpipes.inputs.columns.materials import material_table
from spatialpipes.inputs.columns.roles import find_column
from spatialpipes.inputs.findings import LEFT_OUT, Findings
from spatialpipes.inputs.numbers import parse_diameters
from spatialpipes.inputs.table import Table
from spatialpipes.settings import ReadingOptions


@dataclass(frozen=True)
class BreakLog:
    """The tidy break log.

    ``breaks`` has the rows with a usable date. ``first`` and ``last`` are the days that the written date can mean, and
    ``date`` is their middle. ``material`` and ``diam_mm`` are as the crew noted them.
    """

    breaks: pd.DataFrame
    date_column: str
    reading: dict[str, Any]  # the day order that was used, if the dates needed one


def tidy_breaks(table: Table, options: ReadingOptions, findings: Findings) -> BreakLog:
    """Find and parse the log's dates. Rows with no date or a future one are left out, and go to ``findings``."""
    column = find_column(table, "break_date", options.columns)
    if column is None:
        raise InputError(
            f"{table.label} has no column that reads as the date of a break. Name it with "
            f"--column break_date=NAME. Its columns: {listing(table.frame.columns, most=40)}."
        )
    written = with_month_and_day(table.frame, column)
    where = f"{table.label}, column {column!r}"
    dates = parse_dates(written, where, options.date_order)
    undated = dates.first.isna() | (dates.first.dt.year <= 1900)
    future = dates.first > pd.Timestamp(date.today())
    if (undated | future).all():
        raise InputError(
            f"{where} holds no readable past date (values: {listing(written.dropna().head(3))}). "
            "Write dates like 2015-12-31, or name another column with --column break_date=NAME."
        )
    findings.add(written.index[undated], "no readable date", LEFT_OUT, written[undated])
    findings.add(written.index[future], "dated in the future", LEFT_OUT, written[future])
    breaks = pd.DataFrame({"date": dates.middle, "first": dates.first, "last": dates.last})
    breaks["material"], breaks["diam_mm"] = _noted_material_and_diameter(table, options.materials)
    reading = {"break_date_order": dates.order} if dates.order else {}
    return BreakLog(breaks[~undated & ~future], column, reading)


def _noted_material_and_diameter(table: Table, material_overrides: Mapping[str, str]) -> tuple[Any, Any]:
    """Return the material and diameter that the crew noted, to tell neighbouring pipes apart."""
    material, diameter = (find_column(table, role, {}, quiet=True) for role in ("material", "diameter"))
    families, millimetres = None, np.nan
    if material:
        families = as_text(table.frame[material]).map(material_table(table.frame[material], material_overrides))
    if diameter:
        millimetres = parse_diameters(table.frame[diameter])[0]
    return families, millimetres
