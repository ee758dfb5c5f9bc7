"""The asset register: each pipe's age and cohort, and the period in which a retirement would have been recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.network import Network, first_complete_day
from spatialpipes.renewal.lives.cohorts import cohort_names
from spatialpipes.units import DAYS_PER_YEAR, ONE_DAY, day_of, decimal_years

_BARE_YEAR_SHARE = 0.9  # If more of a column's dates than this fall at the turn of a year, it holds bare years.
_SIGNIFICANCE = 0.001  # for a run of years without retirements


@dataclass(frozen=True)
class Register:
    """The network's pipes that were laid by ``last_day``, as survival data.

    ``pipes`` has the network's columns and these: ``cohort``; ``age``, on the last day or at retirement;
    ``entry_age``, when the retirement records began; ``in_service``; and ``observed``, which is true for the pipes
    that the curves are fitted to.
    """

    pipes: pd.DataFrame
    first_day: date | None  # of the retirement records; None without any retirement
    last_day: date
    findings: pd.DataFrame

    @property
    def in_service(self) -> pd.DataFrame:
        """Return the pipes that are in service on the last day."""
        return self.pipes[self.pipes["in_service"]]


def read_register(
    network: Network, cohorts: Sequence[str], retirements_from: date | None, as_of: date | None
) -> Register:
    """Turn install and retirement dates into left-truncated, right-censored lives, divided by ``cohorts``.

    The retirement records run from ``retirements_from`` to ``as_of``. Either is found from the dates if it is None.
    """
    pipes = network.pipes
    if pipes["installed"].isna().all():
        raise InputError("Service life needs the year each pipe was laid. Name it with --column installed=NAME.")
    last_day = as_of or _last_recorded_day(network)
    end = float(decimal_years(last_day)) + ONE_DAY
    pipes = pipes[pipes["installed"] < end - ONE_DAY / 2]
    retired = pipes["retired"].where(pipes["retired"] < end + ONE_DAY / 2)
    if retired.notna().all():
        raise InputError(f"No pipe is in service on {last_day}. Check --as-of and --column retired.")
    first_day = _first_day(retired.dropna(), retirements_from, last_day)
    start = end if first_day is None else float(decimal_years(first_day))
    installed = _bare_years_to_mid_year(pipes["installed"], 0.5)
    exit_time = _bare_years_to_mid_year(retired, -0.5).fillna(end)
    # Ages are rounded to whole days, so that equal ages are ties.
    age = ((exit_time - installed) * DAYS_PER_YEAR).round().clip(lower=1) / DAYS_PER_YEAR
    entry_age = ((start - installed) * DAYS_PER_YEAR).round().clip(lower=0) / DAYS_PER_YEAR
    in_window = (age > entry_age) & ~(retired < start + ONE_DAY / 2)
    dated = ~pipes["imputed"].str.contains("inst_year")
    if first_day is not None:
        _warn_of_undated_pipes(dated[in_window], retired[in_window].notna())
    excluded = {
        "retired before the retirement records begin": retired.notna() & ~in_window,
        "without an install year, so not in the survival curves": in_window & ~dated & (first_day is not None),
    }
    pipes = pipes.assign(
        age=age,
        entry_age=entry_age,
        in_service=retired.isna(),
        observed=in_window & dated,
        cohort=cohort_names(network, cohorts),
    )
    return Register(pipes, first_day, last_day, _findings(network, excluded))


def _findings(network: Network, excluded: dict[str, pd.Series]) -> pd.DataFrame:
    """Return the network's findings, with the pipes that the curves exclude in place of all the retired ones.

    The network lists every retired pipe as left out, which is not true of service lives.
    """
    findings = network.findings
    is_retirement = findings["reason"].str.startswith("retired; ")
    # The inventory's rows come first, and every excluded pipe is among them: as retired, or as filled in.
    of_inventory = findings["file"] == next(iter(findings["file"]), None)
    keep = ~is_retirement
    for reason, is_excluded in excluded.items():
        rows = of_inventory & findings["row"].isin(is_excluded.index[is_excluded] + 1)
        earlier_reasons = (findings["reason"] + "; ").mask(is_retirement, "")
        findings = findings.assign(reason=findings["reason"].mask(rows, earlier_reasons + reason))
        keep |= rows
    return findings[keep].reset_index(drop=True)


def _last_recorded_day(network: Network) -> date:
    """Return the last date in the inputs, or today if there are neither breaks nor retirements.

    With any later day, the years since the data were exported would pass for years without retirements.
    """
    today = float(decimal_years(date.today()))
    installed, retired = network.pipes["installed"], network.pipes["retired"] - ONE_DAY
    if not len(network.breaks) and not (retired <= today).any():
        return date.today()
    times = pd.concat([installed, retired])
    last_day = day_of(min(times.where(times <= today, times.min()).max(), today))
    return max(last_day, network.records_to) if len(network.breaks) else last_day


def _first_day(retired: pd.Series, first_day: date | None, last_day: date) -> date | None:
    """Return the first day of the retirement records: as given, else found from the dates; None if there are none."""
    if retired.empty:
        return None
    days = pd.Series(pd.to_datetime([day_of(time - ONE_DAY) for time in retired]))
    if first_day is None:
        first_day = first_complete_day(days)
        # Where only years are known, every retirement falls on the last day of one.
        if days.dt.is_year_end.mean() > _BARE_YEAR_SHARE:
            first_day = first_day.replace(month=1)
        warn(f"Retirements were taken to be recorded in full from {first_day}. If not, give --records-from.")
    elif first_day >= last_day:
        raise InputError(f"Retirement records cannot begin on {first_day}: the records end on {last_day}.")
    _warn_of_empty_years(days.dt.year[days >= pd.Timestamp(first_day)], first_day, last_day)
    return first_day


def _warn_of_empty_years(years: pd.Series, first_day: date, last_day: date) -> None:
    """Warn of years without retirements at either end of the records, if chance is unlikely to explain them.

    Years whose records are missing would pass for years in which no pipe was retired.
    """
    first, last = years.min(), years.max()
    for empty_years, in_nearest_five, period, remedy in (
        (first - first_day.year, years < first + 5, f"from {first_day} until {first}", f"--retirements-from {first}"),
        (last_day.year - last, years > last - 5, f"after {last}, up to {last_day}", f"--as-of {last}"),
    ):
        # The test is the Poisson probability of no retirement, at the rate of the nearest five years.
        if empty_years > 2 and np.exp(-in_nearest_five.sum() / 5 * (empty_years - 1)) < _SIGNIFICANCE:
            warn(
                f"No pipe is recorded as retired {period}. If records are missing, the lives are too long: "
                f"give {remedy}."
            )


def _bare_years_to_mid_year(times: pd.Series, shift_years: float) -> pd.Series:
    """Shift a column of bare years to mid-year, and leave a column of dates as it is.

    A bare year is read as its first or last day, which would add a year to every life.
    """
    at_new_year = (times - times.round()).abs() < 2 * ONE_DAY
    if at_new_year.sum() > _BARE_YEAR_SHARE * times.count():
        return times.mask(at_new_year, times + shift_years)
    return times


def _warn_of_undated_pipes(dated: pd.Series, retired: pd.Series) -> None:
    """Warn that the curves leave out pipes with no install year, and of the bias if their retired share differs."""
    if dated.all():
        return
    text = f"The curves leave out {counted(int((~dated).sum()), 'pipe')} with no install year"
    share_of_retired, share_of_rest = 1 - dated[retired].mean(), 1 - dated[~retired].mean()
    if abs(share_of_retired - share_of_rest) > 0.05:
        text += (
            f": {share_of_retired:.0%} of the retired and {share_of_rest:.0%} of the rest, "
            f"which makes the lives too {'long' if share_of_retired > share_of_rest else 'short'}"
        )
    warn(text + ".")
