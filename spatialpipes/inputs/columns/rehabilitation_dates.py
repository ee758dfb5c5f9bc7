"""Reads when each pipe was lined or given cathodic protection."""

from dataclasses import replace
from datetime import date

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text
from spatialpipes.inputs.columns.column_reader import ColumnReader
from spatialpipes.inputs.columns.dates import readable_share
from spatialpipes.inputs.columns.examples import date_examples
from spatialpipes.inputs.columns.service_dates import role_dates
from spatialpipes.inputs.findings import KEPT
from spatialpipes.inputs.vocabulary import read_header
from spatialpipes.units import decimal_years

_ROLE = "rehabilitated"
_EPOCH = pd.Timestamp("1970-01-01")
_LAST_PLACEHOLDER_YEAR = 1905
_LEAST_PILE, _LEAST_IMPOSSIBLE_SHARE = 3, 0.1
_TELLS_OF_WORK = r"(?i)y|yes|true|oui|ja|s[ií]|sim|.*[1-8].*"  # 0 and 9999 stand for none


def read_rehabilitated(reader: ColumnReader, installed: pd.Series, retired: pd.Series) -> pd.Series:
    """Return when the work on each pipe was done, in decimal years. It is missing where there was none.

    A year or a month counts from its end, as the breaks within it are more likely the work's cause than its result.
    """
    done = reader.all_missing()
    if (column := reader.choose(_ROLE, quiet=True)) is None:
        if not reader.choices[_ROLE].named:
            _note_undated_columns(reader)
        return done
    given = reader.table.frame[column]
    if given.notna().any() and not readable_share(given):
        raise InputError(
            f"{reader.label(_ROLE)} holds no dates (values: {listing(given.dropna().drop_duplicates().head(3))}). "
            "Name the column that says when each pipe was rehabilitated, or give this one as --covariate."
        )
    dates = role_dates(reader, _ROLE, column)
    _warn_of_work_without_dates(reader, given[dates.first.isna()])
    # Day 0 of a computer's calendar shows as the day before or after in some time zones.
    is_epoch = (dates.first == dates.last) & ((dates.first - _EPOCH).dt.days.abs() <= 1)
    first = pd.Series(decimal_years(dates.first), given.index)
    # A filler for empty cells is on many pipes that were not yet laid.
    too_early = (first < installed - 1).groupby(dates.first)
    is_filler = (too_early.transform("sum") >= _LEAST_PILE) & (too_early.transform("mean") >= _LEAST_IMPOSSIBLE_SHARE)
    is_placeholder = is_epoch | is_filler | (dates.first.dt.year <= _LAST_PLACEHOLDER_YEAR)
    ignored = {
        "date of rehabilitation is a placeholder": is_placeholder,
        "date of rehabilitation is in the future": first > decimal_years(date.today()),
        "rehabilitated no later than its first year, so it was laid that way": first < installed + 1,
        "rehabilitated after it was retired": decimal_years(dates.last) >= retired,
    }
    is_used = dates.first.notna()
    for reason, rows in ignored.items():
        reader.findings.add(given.index[rows & is_used], f"{reason}; not counted", KEPT, given[rows & is_used])
        is_used &= ~rows
    if is_placeholder.any():
        warn(
            f"{reader.label(_ROLE)}: {listing(given[is_placeholder].value_counts().index, 3)}, on "
            f"{counted(is_placeholder.sum(), 'pipe')}, is a placeholder. They are forecast from their whole record."
        )
    reader.examples[_ROLE] = date_examples(given, replace(dates, first=dates.first.where(is_used)))
    done[:] = decimal_years(dates.last.clip(upper=pd.Timestamp(date.today())) + pd.Timedelta(days=1))
    return done.where(is_used)


def _warn_of_work_without_dates(reader: ColumnReader, unread: pd.Series) -> None:
    """Warn of work that cannot count: in cells that are no dates, or in a second column."""
    text = as_text(unread).dropna()
    if len(text := text[text.str.fullmatch(_TELLS_OF_WORK)]):
        reader.findings.add(text.index, "no usable date of rehabilitation; not counted", KEPT, text)
        warn(
            f"{reader.label(_ROLE)} has no usable date for {counted(len(text), 'pipe')} "
            f"({listing(text.value_counts().index, 3)}). They are forecast from their whole record."
        )
    if other := reader.choices[_ROLE].runner_up:
        warn(
            f"{reader.label(_ROLE)} was taken as the date of rehabilitation, and {other!r} was not. If that holds "
            f"further work, put both into one column; or choose with --column {_ROLE}=NAME."
        )


def _note_undated_columns(reader: ColumnReader) -> None:
    """Note the columns that tell of rehabilitation without saying when, for ``check`` to point out."""
    frame = reader.table.frame
    names = [name for name in frame if read_header(name).has(_ROLE) and name not in reader.choices[_ROLE].likely]
    if varied := [name for name in names if as_text(frame[name].drop_duplicates()).fillna("").nunique() > 1]:
        reader.reading["undated_rehabilitation"] = varied
