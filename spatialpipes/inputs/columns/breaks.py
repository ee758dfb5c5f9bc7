"""The break log to a tidy table: when each break was, and what it says about its pipe."""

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
from spatialpipes.settings import Settings


@dataclass(frozen=True)
class BreakLog:
    """``breaks`` has the dated rows: date, the first and last day it can mean, material and diam_mm."""

    breaks: pd.DataFrame
    date_column: str
    reading: dict[str, Any]


def tidy_breaks(table: Table, settings: Settings, findings: Findings) -> BreakLog:
    column = find_column(table, "break_date", settings.columns)
    if column is None:
        raise InputError(
            f"{table.label} has no column that reads as the date of a break. Name it with "
            f"--column break_date=NAME. Its columns: {listing(table.frame.columns, most=40)}."
        )
    written = with_month_and_day(table.frame, column)
    where = f"{table.label}, column {column!r}"
    dates = parse_dates(written, where, settings.date_order)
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
    breaks["material"], breaks["diam_mm"] = _described_pipe(table, settings)
    reading = {"break_date_order": dates.order} if dates.order else {}
    return BreakLog(breaks[~undated & ~future], column, reading)


def _described_pipe(table: Table, settings: Settings) -> tuple[Any, Any]:
    """The material and diameter that the crew noted, which help to tell neighbouring pipes apart."""
    material, diameter = (find_column(table, role, {}, quiet=True) for role in ("material", "diameter"))
    families, millimetres = None, np.nan
    if material:
        families = as_text(table.frame[material]).map(material_table(table.frame[material], settings.materials))
    if diameter:
        millimetres = parse_diameters(table.frame[diameter])[0]
    return families, millimetres
