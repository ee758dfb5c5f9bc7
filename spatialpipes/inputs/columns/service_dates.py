"""Reads when each pipe was laid, from a date or an age, and when it was retired."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.inputs.columns.codes import schema_headers
from spatialpipes.inputs.columns.column_reader import ColumnReader
from spatialpipes.inputs.columns.dates import Dates, parse_dates, warn_of_reading
from spatialpipes.inputs.columns.examples import date_examples
from spatialpipes.inputs.columns.placeholders import before_its_material, placeholder_dates
from spatialpipes.inputs.columns.roles import (
    MAX_AGE_YEARS,
    Choice,
    ages_in,
    choose_column,
    find_column,
    holds_ages,
)
from spatialpipes.inputs.findings import KEPT, Findings
from spatialpipes.inputs.table import Table
from spatialpipes.inputs.vocabulary import read_header
from spatialpipes.settings import ReadingOptions
from spatialpipes.units import ONE_DAY, decimal_years

_MAX_YEARS_AHEAD = 5
_MIN_ROWS_TO_DATE_AGES = 5


def read_installed(reader: ColumnReader, materials: pd.Series, last_year_of_records: Callable[[], int]) -> pd.Series:
    """Return when each pipe was laid, in decimal years. The year of the records is needed only for ages."""
    # An age that the user gave as a covariate stays one.
    covariates = [reader.table.column(name, "--covariate") for name in reader.options.covariates]
    column = reader.choose("installed", passing_over=[name for name in covariates if read_header(name).has("age")])
    installed = reader.all_missing()
    if column is None:
        return installed
    given = reader.table.frame[column]
    are_ages = (read_header(column).has("age") or reader.options.age_year) and holds_ages(given)
    laid = _from_ages(reader, column, last_year_of_records) if are_ages else role_dates(reader, "installed", column)
    reader.require_some(laid.first, "installed", "a date or year")
    laid = _without_placeholders(reader, laid, given, materials)
    # A year gives its first day, as a break in that year may be this pipe's. A decade gives its middle.
    first = laid.first.mask(laid.last - laid.first > pd.Timedelta(days=400), laid.middle + pd.Timedelta(days=2))
    installed[:] = decimal_years(first)
    future = installed > decimal_years(date.today())
    reader.findings.add(installed.index[future], "install date is in the future", KEPT, laid.first[future].dt.date)
    # A planned pipe is a few years ahead; anything further is a typing error, or a code such as 2099.
    installed = installed.mask(installed > decimal_years(date.today()) + _MAX_YEARS_AHEAD)
    if laid.century_guessed.any():
        warn(
            f"{reader.label('installed')}: {counted(laid.century_guessed.sum(), 'date')} with a two-digit year were "
            "put in the last hundred years. Write four digits if any pipe is older."
        )
    reader.examples["installed"] = date_examples(given, replace(laid, first=laid.first.where(installed.notna())))
    reader.known["installed"] = first.dt.year
    return installed


def read_retired(reader: ColumnReader, installed: pd.Series) -> pd.Series:
    """Return when each pipe was retired, in decimal years. It is missing for a pipe in service."""
    retired = reader.all_missing()
    if (column := reader.choose("retired")) is None:
        if likely := reader.choices["retired"].likely:
            warn(
                f"{reader.table.label}: every pipe was taken as in service, but {listing(likely)} may tell when a pipe "
                "was retired. If so, give --column retired=NAME; if not, --column retired=."
            )
        return retired
    ended = role_dates(reader, "retired", column)
    retired[:] = decimal_years(ended.last + pd.Timedelta(days=1))
    impossible = retired <= installed
    reader.findings.add(retired.index[impossible], "retired before it was laid; taken as in service", KEPT)
    retired = retired.mask(impossible | (ended.first.dt.year <= 1900))
    if not _is_sure_retirement(reader.table, column) and not reader.choices["retired"].named:
        warn(
            f"{reader.label('retired')} was taken as the date of retirement of {counted(retired.count(), 'pipe')}. "
            "If it is not, give --column retired=."
        )
    read = replace(ended, first=ended.first.where(retired.notna()))
    reader.examples["retired"] = date_examples(reader.table.frame[column], read)
    return retired


def sure_retirement_column(table: Table) -> str | None:
    """Return the column of retirement dates, if its header leaves no doubt of that."""
    unsure = [name for name in table.frame.columns if not _is_sure_retirement(table, name)]
    return choose_column(table, "retired", {}, taken=unsure, quiet=True).column


def has_retired(table: Table, options: ReadingOptions) -> tuple[pd.Series, str | None]:
    """Return whether each row's date of retirement has passed, and the column of those dates."""
    reader = ColumnReader(table, options, Findings(table.label, table.frame.index.to_series()))
    laid = reader.all_missing()
    # Install dates only guard against false retirements, so they are read just for the rows that may have one.
    column = find_column(table, "installed", options.columns, quiet=True)
    reader.choices["installed"] = Choice(column)
    guess = choose_column(table, "retired", options.columns, taken=[column], quiet=True)
    ended = table.frame[[*filter(None, [guess.column]), *guess.likely]].notna().any(axis=1)
    if column and ended.any() and not holds_ages(table.frame[column][ended]):
        first = parse_dates(table.frame[column][ended], table.label, options.date_order or "dmy").first
        laid[ended] = decimal_years(first)
        reader.known["installed"] = first.dt.year
    retired = read_retired(reader, laid)
    return retired <= float(decimal_years(date.today())) + ONE_DAY, reader.choices["retired"].column


def _is_sure_retirement(table: Table, column: str) -> bool:
    is_plain = read_header(column).has_only("retired", "date", "year", "pipe", "network", "asset")
    return is_plain or column in schema_headers(table, "retired")


def role_dates(reader: ColumnReader, role: str, column: str) -> Dates:
    """Parse a role's column of dates, and note how they were read."""
    dates = parse_dates(reader.table.frame[column], reader.label(role), reader.options.date_order)
    warn_of_reading(dates, reader.label(role))
    if dates.order:
        reader.reading[f"{role}_date_order"] = dates.order
    return dates


def _without_placeholders(reader: ColumnReader, laid: Dates, given: pd.Series, materials: pd.Series) -> Dates:
    """Make placeholders unknown, and note the other pipes that are older than their material."""
    is_placeholder = placeholder_dates(laid, materials)
    if is_placeholder.any():
        reader.findings.add(given.index[is_placeholder], "install date is a placeholder", KEPT, given[is_placeholder])
        warn(
            f"{reader.label('installed')}: {listing(given[is_placeholder].value_counts().index, 5)}, on "
            f"{counted(is_placeholder.sum(), 'pipe')}, was taken as unknown and filled in. Some or all of them are "
            "of materials that were not laid then."
        )
        laid = replace(laid, first=laid.first.mask(is_placeholder), last=laid.last.mask(is_placeholder))
    too_old = before_its_material(laid.first.dt.year, materials)
    detail = materials[too_old] + ", " + laid.first[too_old].dt.year.astype("Int64").astype("str")
    reader.findings.add(given.index[too_old], "laid before its material was made", KEPT, detail)
    return laid


def _from_ages(reader: ColumnReader, column: str, last_year_of_records: Callable[[], int]) -> Dates:
    """Return the years in which pipes of these ages were laid."""
    ages = np.floor(ages_in(reader.table.frame[column]))
    ages = ages.where(ages.between(0, MAX_AGE_YEARS))
    # New pipes are no more common than those of any other year, so a pile of zeros is a placeholder.
    if (ages == 0).sum() > 3 * max(ages[ages > 0].value_counts(), default=np.inf):
        ages = ages.where(ages > 0)
    year = reader.options.age_year or _year_of_ages(reader, column, ages)
    if year is None:
        year = last_year_of_records()
        warn(
            f"{reader.label('installed')} gives ages, but not when they were true. They were taken as of {year}. "
            "If the inventory is of another year, give --age-year."
        )
    reader.reading["age_year"] = year
    return parse_dates(year - ages, reader.label("installed"))


def _year_of_ages(reader: ColumnReader, column: str, ages: pd.Series) -> int | None:
    """Return the year that the ages and a partly filled column of install dates add up to, if there is one."""
    table = replace(reader.table, frame=reader.table.frame.drop(columns=column))
    if (dated := find_column(table, "installed", {}, quiet=True)) is None:
        return None
    sums = (ages + parse_dates(table.frame[dated], "", "dmy").first.dt.year).dropna()
    if len(sums) < _MIN_ROWS_TO_DATE_AGES or ((sums - sums.mode()[0]).abs() <= 1).mean() < 0.9:
        return None
    return int(sums.mode()[0])
