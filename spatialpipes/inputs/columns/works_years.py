"""Finds and reads the year of each row in a programme of road works."""

import re
from datetime import date

import pandas as pd

from spatialpipes.common import listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, to_half_width, words
from spatialpipes.inputs.columns.codes import described
from spatialpipes.inputs.columns.dates import parse_dates
from spatialpipes.inputs.columns.id_headers import is_any_id
from spatialpipes.inputs.table import Table

_FIRST_YEAR, _LAST_YEAR = 1901, 2200  # 1900 is what spreadsheets write for no date
_FARTHEST_AHEAD = 40  # a year of two digits is at most this many years from now
_YEAR = r"(?<![0-9])((?:19|20|21)[0-9]{2})(?![0-9])"
_SHORT_FISCAL_YEAR = r"(?i)^(?:fy ?'?([0-9]{2})(?:[-/–][0-9]{2})?|([0-9]{2})[-/–]([0-9]{2}))$"
_SEVERAL_YEARS = rf"{_YEAR}.*{_YEAR}|^\D*(?:20)?[2-9][0-9] ?[-/–] ?[2-9][0-9]$"
# Patterns for the words of a header, joined by spaces.
_OF_TIME = re.compile(r"year|yr\b|date|\bdt\b|\bfy|fiscal|season|jahr|datum|annee|\ban[o]?\b|fecha|\bdata\b|exercice")
_OF_WORKS = re.compile(r"pav|surfac|overlay|work|construc|rehab|treat|travaux|\bbau|obra")
_OF_PLANS = re.compile(r"plan|progr|sched|propos|next|budget|\bfy|fiscal|\bcip|prevu|previst")
_OF_START = re.compile(r"start|begin|debut|inicio")
_OF_OTHER_THINGS = re.compile(
    r"edit|creat|updat|modif|inspect|survey|approv|geaendert|erfass|\bmaj\b|length|\blen|area|cost|width|aadt|amount"
)


def years_of_works(table: Table, field: str | None, option: str) -> pd.Series:
    """Return each row's year, or NaN, under the name of its column: ``field``, or else the one that is found.

    ``option`` is the flag that names the column. A span such as 2027/28 counts as its first year.
    """
    column = table.column(field, option) if field else _find_column(table, option)
    text, years = _text(table, column), _years(table, column)
    if years.isna().all():
        raise InputError(
            f"{table.label}, column {column!r}, holds no year: it has {listing(text.dropna().unique(), 3)}. "
            f"Write years like 2027, or name another column with {option} NAME."
        )
    if (is_span := text.astype(object).str.count(_SEVERAL_YEARS).gt(0) & years.notna()).any():
        warn(
            f"{table.label}, column {column!r}: where a cell names several years, the first was taken, as "
            f"{years[is_span].iloc[0]:.0f} for {text[is_span].iloc[0]!r}."
        )
    return years.rename(column)


def _find_column(table: Table, option: str) -> str:
    """Return the column whose header and values best suggest the year of works. Refuse to choose between equals."""
    ranks, years = {}, {}
    for column in table.frame.columns:
        header = " ".join(words(column))
        of_time, of_works, of_plans, of_start = (
            bool(pattern.search(header)) for pattern in (_OF_TIME, _OF_WORKS, _OF_PLANS, _OF_START)
        )
        if _OF_OTHER_THINGS.search(header) or (not of_time and is_any_id(column)):
            continue
        text = _text(table, column).dropna()
        # Many a number could be a spreadsheet's date, so without a word for time the year itself must show.
        if of_time or (len(text) and text.head(1000).astype(object).str.count(_YEAR).gt(0).mean() > 0.8):
            years[column] = _years(table, column)
            if years[column].notna().any():
                ranks[column] = (of_time or of_works or of_plans, of_plans, of_time, of_start, of_works)
    best = sorted(column for column in ranks if ranks[column] == max(ranks.values()))
    if not best or not all(years[column].equals(years[best[0]]) for column in best):
        problem = f"has years in each of {listing(best)}" if best else "has no column that reads as years or dates"
        raise InputError(
            f"{table.label} {problem}. Name the one for the year of the works with {option} NAME. "
            f"Its columns: {listing(table.frame.columns, most=40)}."
        )
    if rivals := [column for column in ranks if not years[column].equals(years[best[0]])]:
        warn(
            f"{table.label}: the year of the works was read from {best[0]!r}, and not from {listing(rivals)}. "
            f"If that is wrong, give {option} NAME."
        )
    return best[0]


def _text(table: Table, column: str) -> pd.Series:
    return to_half_width(as_text(described(table, column)))


def _years(table: Table, column: str) -> pd.Series:
    """Return the years in a column. Where one is written in full, the order of day and month does not matter."""
    text = _text(table, column).astype(object)
    years = text.str.extract(_YEAR)[0].astype(float)
    short = text.str.extract(_SHORT_FISCAL_YEAR).astype(float)
    years = years.fillna(2000 + short[0].fillna(short[1].where(short[2] == short[1] + 1)))
    if (rest := years.isna() & text.notna()).any():
        dates, other_way = (parse_dates(text[rest].astype("str"), table.label, order) for order in ("dmy", "mdy"))
        found = dates.first.fillna(other_way.first).dt.year
        # Dates of records lie in the past, and those of works mostly ahead.
        is_ahead = dates.century_guessed & (found + 100 <= date.today().year + _FARTHEST_AHEAD)
        years = years.fillna(found + 100 * is_ahead)
    return years.where(years.between(_FIRST_YEAR, _LAST_YEAR))
