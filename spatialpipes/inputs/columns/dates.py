"""Dates as utilities record them. A date is taken as written: zones and times of day are dropped."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, unaccented, words
from spatialpipes.numerics import Array

_MONTHS = [
    "jan|ene|gen",
    "feb|fev",
    "mar|maer|mrz",
    "apr|avr|abr",
    "may|mai|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dez|dic",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_CLOCK = re.compile(r"(?:t|[\s,]+(?:at\s+)?)\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?"
                    r"\s*(?:z|[a-z]{1,3}t|utc)?\s*(?:[-+]\d\d(?::?\d\d)?)?")  # fmt: skip
ISO_DAY = "(?:17[5-9]|1[89][0-9]|2[01][0-9])[0-9]-[0-9][0-9]-[0-9][0-9]"
_DAY_AND_TIME = "^([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})[T ]+[0-9]{1,2}:[0-9][0-9].*"
_THREE_NUMBERS = re.compile(r"([0-9]+)[-/.]([0-9]+)[-/.]([0-9]+)")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e\+?[0-9]+)?")
# What the columns of the month and the day are called, beside that of the year.
_PARTS = {
    "year": ("month", "day"),
    "yr": ("mo", "day"),
    "annee": ("mois", "jour"),
    "jahr": ("monat", "tag"),
    "ano": ("mes", "dia"),
}
_LEAST_PILE = 20
_FIRST_TRUE_SERIAL = 99  # smaller numbers are codes
_EXCEL_ZERO = date(1899, 12, 30)
_UNIX_ZERO = date(1970, 1, 1)
_EARLIEST_YEAR = 1750
_LATEST_YEAR = 2200
# What databases and spreadsheets write for "no date".
_PLACEHOLDERS = {_EXCEL_ZERO, date(1899, 12, 31), date(1753, 1, 1), date(1800, 1, 1)}

Span = tuple[date, date]


@dataclass(frozen=True)
class Dates:
    """Each date as the first and last day it can mean: a year alone spans that year."""

    first: pd.Series
    last: pd.Series
    order: str | None  # dmy or mdy, where the column needed one
    century_guessed: pd.Series

    @property
    def middle(self) -> pd.Series:
        return (self.first + (self.last - self.first) / 2).dt.floor("D")


def parse_dates(values: pd.Series, where: str, order: str | None = None) -> Dates:
    """``where`` names the file and column for messages. Unreadable dates and placeholders are NaT."""
    codes, texts = pd.factorize(_day_text(values))
    # One more place than there are texts, for the empty cells. Plain ISO dates, the usual form, are read in one go.
    days = np.full((len(texts) + 1, 2), np.datetime64("NaT", "D"), "datetime64[D]")
    is_iso = np.asarray(texts.str.fullmatch(ISO_DAY), dtype=bool)
    iso = pd.to_datetime(texts[is_iso], format="%Y-%m-%d", errors="coerce").to_numpy().astype("datetime64[D]")
    days[:-1][is_iso] = iso[:, None]
    others = np.flatnonzero(~is_iso)
    tokens = [_tokens(text) for text in texts[others]]
    order = _day_order(tokens, list(texts[others]), where, order)
    numbers = _kind_of_numbers(tokens)
    days[others] = np.array([_span(parts, order, numbers) or (None, None) for parts in tokens], days.dtype).reshape(
        -1, 2
    )
    guessed = np.zeros(len(days), dtype=bool)
    guessed[others] = [len(p) == 3 and all(len(n) <= 2 or n.isalpha() for n in p) for p in tokens]
    first, last = (pd.Series(column[codes], index=values.index) for column in _years_shown_as_days(days).T)
    unknown = first.isin(pd.to_datetime(sorted(_PLACEHOLDERS))) | _is_pile(first, date(1900, 1, 1))
    # Zero seconds since 1970 is common too, but unlike 1900 that day lies among the real ones.
    if (at_zero := _is_pile(first.where(first == last), _UNIX_ZERO)).sum() >= _LEAST_PILE and not at_zero.all():
        unknown |= at_zero
    return Dates(first.mask(unknown), last.mask(unknown), order, pd.Series(guessed[codes], values.index))


def with_month_and_day(frame: pd.DataFrame, column: str) -> pd.Series:
    """The column; if it holds years and the table has the month, and perhaps the day, beside it, then whole dates."""
    name = words(column)
    year = next((word for word in name if word in _PARTS), None)
    by_words = {tuple(words(other)): other for other in frame.columns}
    dates = as_text(frame[column]) if year else frame[column]
    whole = dates.str.fullmatch("[0-9]{4}") if year else None
    for part in _PARTS.get(year or "", ()):
        if (other := by_words.get(tuple(part if word == year else word for word in name))) is None:
            break
        text = as_text(frame[other])
        whole = whole & text.notna() & (text != "0")
        dates = dates.mask(whole, dates + "-" + text)
    return dates


def readable_share(values: pd.Series) -> float:
    """The share of filled cells that are dates in either day order, judged on a sample."""
    sample = as_text(values.dropna().drop_duplicates().head(300)).dropna()
    tokens = [_tokens(text) for text in sample]
    readable = sum(bool(_span(parts, "dmy", "milliseconds") or _span(parts, "mdy")) for parts in tokens)
    return readable / max(len(tokens), 1)


def _day_text(values: pd.Series) -> pd.Series:
    """Without the usual times of day, which would make every cell a text of its own."""
    if pd.api.types.is_datetime64_any_dtype(values):
        values = values.dt.tz_localize(None).dt.floor("D")
    return as_text(values).str.replace(_DAY_AND_TIME, r"\1", regex=True)


def _tokens(text: str) -> list[str]:
    if plain := _THREE_NUMBERS.fullmatch(text):
        return list(plain.groups())
    text = unaccented(text).lower()
    number = re.fullmatch(r"(?:/date\()?(-?\d+(?:[.,]\d+)?(?:e\+?\d+)?)(?:\)/)?", text)
    if number and not re.fullmatch(r"\d\d?\.\d{4}", text):  # 03.2015 is a month
        return [number[1].replace(",", ".")]
    if decade := re.fullmatch(r"(\d{3}0)'?s", text):
        return [decade[1] + "s"]
    text = re.sub(r"^(\d{8})t\d{4,6}z?$", r"\1", _CLOCK.sub(" ", _WEEKDAY.sub("", text)))
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|del|of|ca|circa)\b", " ", text)
    return re.findall(r"\d+|[a-z]+", text)


def _day_order(tokens: list[list[str]], texts: list[str], where: str, order: str | None) -> str | None:
    open_forms = [
        (text, int(parts[0]), int(parts[1]), parts)
        for text, parts in zip(texts, tokens, strict=True)
        if len(parts) == 3 and all(part.isdigit() for part in parts) and len(parts[0]) <= 2
    ]
    open_forms = [form for form in open_forms if _span(form[3], "dmy") or _span(form[3], "mdy")]
    day_first = [text for text, a, _, _ in open_forms if a > 12]
    month_first = [text for text, _, b, _ in open_forms if b > 12]
    if day_first and month_first and order is None:
        raise InputError(
            f"{where} mixes day-first dates ({day_first[0]!r}) with month-first ones ({month_first[0]!r}). "
            "Write them one way, or give --date-order dmy or mdy to leave out those that do not fit."
        )
    if bool(day_first) != bool(month_first):
        return "dmy" if day_first else "mdy"
    undecided = [text for text, a, b, _ in open_forms if a != b]
    if undecided and order is None:
        raise InputError(
            f"{where}: dates such as {undecided[0]!r} can be read day first or month first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return order if open_forms else None


def _kind_of_numbers(tokens: list[list[str]]) -> str | None:
    """Decided for the column, as a small number of either kind is also a plausible one of another."""
    numbers = np.array([float(parts[0]) for parts in tokens if len(parts) == 1 and _NUMBER.fullmatch(parts[0])])
    if (np.abs(numbers) >= 1e10).any():
        return "milliseconds"
    serials, years = (((numbers > low) & (numbers <= high)).sum() for low, high in ((10_000, 80_000), (1849, 2100)))
    # Years that were typed among serial numbers are far denser than the days of 1905 that share their numbers.
    near_years = ((numbers > 1000) & (numbers < 3000)).sum() - years
    return "serials" if serials > len(numbers) / 2 and years <= near_years else None


def _years_shown_as_days(days: Array) -> Array:
    """Excel shows the year 1965 in a column of dates as its day 1965, which is in May 1905."""
    serial = (days[:, 0] - np.datetime64(_EXCEL_ZERO)) / np.timedelta64(1, "D")
    is_year = (serial >= 1850) & (serial <= date.today().year)
    near = (serial > 1000) & (serial < 3000) & ~is_year
    if is_year.sum() >= 5 and is_year.sum() > 3 * near.sum():
        years = (serial[is_year] - 1970).astype(int).astype("datetime64[Y]")
        days[is_year] = np.column_stack(
            [years.astype(days.dtype), (years + np.timedelta64(1, "Y")).astype(days.dtype) - np.timedelta64(1, "D")]
        )
    return days


def _span(parts: list[str], order: str | None, numbers: str | None = None) -> Span | None:
    try:
        span = _single(parts[0], numbers) if len(parts) == 1 else _calendar(parts, order)
    except (ValueError, OverflowError):
        return None
    if span is None or not _EARLIEST_YEAR <= span[0].year <= _LATEST_YEAR:
        return None
    return None if span[0] in _PLACEHOLDERS else span


def _single(token: str, numbers: str | None) -> Span | None:
    if token.endswith("s"):
        return date(int(token[:-1]), 1, 1), date(int(token[:-1]) + 9, 12, 31)
    number = float(token)
    in_milliseconds = numbers == "milliseconds"
    if _EARLIEST_YEAR <= number <= _LATEST_YEAR and numbers != "serials":
        return date(int(number), 1, 1), date(int(number), 12, 31)
    if re.fullmatch(r"(18|19|20)\d{4}", token):
        return _month(int(token[:4]), int(token[4:]))
    if re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d([0-2]\d[0-5]\d[0-5]\d)?", token):
        day = date(int(token[:4]), int(token[4:6]), int(token[6:8]))
    elif (_FIRST_TRUE_SERIAL if numbers == "serials" else _LATEST_YEAR) < number < 80_000 and number != 9999:
        day = _EXCEL_ZERO + timedelta(days=int(number))
    elif abs(number) >= (86_400_000 if in_milliseconds else 20_000_000) and not re.fullmatch("9+", token):
        day = _UNIX_ZERO + timedelta(seconds=number / (1000 if in_milliseconds else 1))
    else:
        return None
    return day, day


def _calendar(parts: list[str], order: str | None) -> Span | None:
    numbers = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]
    if len(parts) not in (2, 3) or len(names) > 1 or (names and len(names[0]) < 3):
        return None
    numbers = numbers if len(numbers[0]) == 4 else numbers[::-1]  # the year first
    if names:
        month = next((n for n, forms in enumerate(_MONTHS, start=1) if re.match(forms, names[0])), 0)
        numbers.insert(1, str(month))
    elif len(parts) == 3 and len(parts[0]) != 4 and order == "mdy":
        numbers[1:] = numbers[:0:-1]
    if len(numbers) == 2:
        return _month(int(numbers[0]), int(numbers[1]))
    year = int(numbers[0])
    if len(numbers[0]) == 2:
        year += 2000 if 2000 + year <= date.today().year else 1900
    day = date(year, int(numbers[1]), int(numbers[2]))
    return day, day


def _month(year: int, month: int) -> Span:
    return date(year, month, 1), date(year + month // 12, month % 12 + 1, 1) - timedelta(days=1)


def _is_pile(days: pd.Series, day: date) -> pd.Series:
    """1900-01-01 is a real date in an old town, and a placeholder where it towers over the years near it."""
    on_it = days == pd.Timestamp(day)
    if not on_it.any():
        return on_it
    nearby = days[~on_it & days.dt.year.between(day.year - 15, day.year + 15)].dt.year.value_counts()
    return on_it & (on_it.sum() > 3 * (nearby.max() if len(nearby) else 0))
