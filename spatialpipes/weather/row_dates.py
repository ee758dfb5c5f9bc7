"""Finds the day or the month of each row of a weather table."""

import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.inputs import Dates, Table, as_text, parse_dates, warn_of_reading
from spatialpipes.weather.headers import has_word

_PARTS = ("year", "month", "day")
_SHEET_MONTH = "^([A-Za-z]{3,9}[-/ .]+[0-9][0-9])$"  # Jan-96, as a spreadsheet shows a month


def row_dates(table: Table, order: str | None) -> tuple[pd.Series, bool]:
    """Return each row's day, or the first day of its month, and whether the rows are days."""
    frame = table.frame
    written = {
        name: frame[name]
        for name in frame
        if name == frame.columns[0]
        or pd.api.types.is_datetime64_any_dtype(frame[name])
        or any(has_word(name, kind) for kind in ("date", "month", "day"))
    } | _joined_parts(frame)
    read = {name: _parsed(values, f"{table.label}, column {name!r}", order) for name, values in written.items()}
    # The column that tells most rows apart. A year alone is too coarse.
    days = {name: dates.first.where((dates.last - dates.first).dt.days < 31) for name, dates in read.items()}
    name = max(days, key=lambda each: days[each].nunique())
    distinct = days[name].dropna().drop_duplicates().sort_values()
    step_days = distinct.diff().dt.days.median()
    if not (step_days == 1 or 28 <= step_days <= 31):
        raise InputError(
            f"{table.label} must have a row for each day or each month, with a column of dates like 2015-12-31 or "
            f"2015-12, or columns year, month and day. Its columns: {listing(frame.columns, most=40)}."
        )
    warn_of_reading(read[name], f"{table.label}, column {name!r}")
    return (days[name], True) if step_days == 1 else (days[name].dt.to_period("M").dt.start_time, False)


def _joined_parts(frame: pd.DataFrame) -> dict[str, pd.Series]:
    """Join the columns of the year, the month and the day, if there are at least the first two."""
    names: list[str] = []
    for part in _PARTS:
        found = [name for name in frame if [kind for kind in _PARTS if has_word(name, kind)] == [part]]
        if not found:
            break
        names.append(min(found, key=len))
    if len(names) < 2:
        return {}
    return {", ".join(names): as_text(frame[names[0]]).str.cat([as_text(frame[name]) for name in names[1:]], sep="-")}


def _parsed(values: pd.Series, where: str, order: str | None) -> Dates:
    if not pd.api.types.is_datetime64_any_dtype(values):
        values = as_text(values).str.replace(_SHEET_MONTH, r"1-\1", regex=True)
    try:
        return parse_dates(values, where)
    except InputError:
        # Months written like 01/02/1996 show their order all the same: it is the day that never changes.
        either = (parse_dates(values, where, each) for each in ("dmy", "mdy"))
        monthly = [dates for dates in either if dates.first.dt.day.nunique() == 1]
        return monthly[0] if len(monthly) == 1 else parse_dates(values, where, order)
