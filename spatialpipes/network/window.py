"""The recording window: the days on which every break was logged."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import pdtr, xlogy

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import KEPT, LEFT_OUT, Findings, how_to_filter

# Years count as incomplete when they have under this share of the usual breaks, and chance cannot explain it.
_INCOMPLETE_SHARE = 0.25
_BY_CHANCE = 0.001
_YEARS_COMPARED = 5


@dataclass(frozen=True)
class Window:
    first: date
    last: date
    ends_with_last_break: bool = False
    gap_years: tuple[int, ...] = ()


def cut_to_window(
    breaks: pd.DataFrame, records_from: date | None, as_of: date | None, findings: Findings
) -> tuple[pd.DataFrame, Window]:
    """The breaks within the window, and the window."""
    span = f"{breaks['first'].min():%Y-%m-%d} to {breaks['last'].max():%Y-%m-%d}"
    last_logged = min(breaks["last"].max().date(), date.today())
    as_of = as_of or last_logged
    late = breaks["date"].clip(upper=pd.Timestamp(last_logged)) > pd.Timestamp(as_of)
    findings.add(breaks.index[late], "after the as-of date", LEFT_OUT, breaks["date"][late].dt.date)
    breaks = breaks[~late].assign(date=lambda kept: kept["date"].clip(upper=pd.Timestamp(as_of)))
    if breaks.empty:
        raise InputError(f"--as-of {as_of} is before every break; they run from {span}. Give a later date.")
    start = records_from or first_complete_day(breaks["first"])
    early = breaks["date"] < pd.Timestamp(start)
    if early.all():
        raise InputError(f"--records-from {start} is after every break; they run from {span}. Give an earlier date.")
    findings.add(breaks.index[early], "before the records begin", LEFT_OUT, breaks["date"][early].dt.date)
    if records_from is None and early.any():
        warn(
            f"The yearly counts show that complete records begin on {start}, which leaves out "
            f"{counted(early.sum(), 'earlier break')}. To choose the date yourself, give --records-from."
        )
    breaks = breaks[~early]
    return breaks, Window(start, as_of, as_of == last_logged, _gap_years(breaks["date"], start, as_of))


def point_out_bulk_dates(breaks: pd.DataFrame, column: str, findings: Findings) -> None:
    """A day with far more breaks than any winter's worst is the day on which a backlog was typed in."""
    days = breaks.loc[breaks["first"] == breaks["last"], "date"]
    counts = days.value_counts()
    if len(counts) < 20:
        return
    for day, count in counts[counts >= max(15, 5 * counts.quantile(0.99, interpolation="lower"))].items():
        findings.add(days.index[days == day], "date looks like a bulk entry", KEPT, [day.date()] * count)
        warn(
            f"{count} breaks are dated {day:%Y-%m-%d}, which looks like the day they were entered. They were kept. "
            f"To leave them out, {how_to_filter('--breaks-where', column, [str(day.date())], dropping=True)}."
        )


def first_complete_day(days: pd.Series) -> date:
    """The likeliest step up in the yearly counts from a trickle, or else the first year."""
    first_year = int(days.dt.year.min())
    counts = np.bincount(days.dt.year - first_year).astype(float)
    best_fit, year = -np.inf, first_year
    for split in range(1, len(counts) - 1):
        before, after = counts[:split], counts[split:]
        usual = np.median(after[:_YEARS_COMPARED])
        recent = before[-_YEARS_COMPARED:]
        if max(before.mean(), recent.mean()) < _INCOMPLETE_SHARE * usual and (
            pdtr(before.sum(), usual * len(before)) < _BY_CHANCE
        ):
            fit = sum(xlogy(part.sum(), part.mean()) for part in (before, after))
            if fit > best_fit:
                best_fit, year = fit, first_year + split
    # Logging that began in the course of that year leaves a long silence before its first break.
    first = days[days.dt.year >= year].min()
    yearly = np.median(counts[year - first_year :][:_YEARS_COMPARED])
    began_late = np.exp(-yearly * (first.day_of_year - 1) / 365) < _BY_CHANCE
    return date(first.year, first.month if began_late else 1, 1)


def _gap_years(days: pd.Series, start: date, end: date) -> tuple[int, ...]:
    """Years without records would pass for years without breaks, and lower every forecast."""
    years = np.arange(start.year, end.year + 1)
    counts = days.dt.year.value_counts().reindex(years, fill_value=0).to_numpy()
    covered = np.ones(len(years))
    covered[0] -= (start.timetuple().tm_yday - 1) / 366
    covered[-1] -= 1 - min(end.timetuple().tm_yday / 365, 1)
    expected = np.median(counts[counts > 0]) * covered
    thin = (covered > 0.5) & (counts < _INCOMPLETE_SHARE * expected) & (pdtr(counts, expected) < _BY_CHANCE)
    if thin.any():
        warn(
            f"Few or no breaks are logged in {', '.join(map(str, years[thin]))}. If records are missing there, the "
            "forecasts are too low: narrow the window with --records-from and --as-of."
        )
    return tuple(years[thin].tolist())
