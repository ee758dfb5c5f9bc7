"""When each pipe was laid and retired, and the years in which a retirement would have been recorded."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.network import Network, first_complete_day
from spatialpipes.settings import Settings
from spatialpipes.units import DAYS_PER_YEAR, ONE_DAY, day_of, decimal_years

_MOSTLY = 0.9
_BY_CHANCE = 0.001


@dataclass(frozen=True)
class Register:
    """``pipes`` are the network's that were laid by ``last_day``, with these further columns.

    ``age`` now or at retirement, ``entry`` (the age when records began), ``in_service``, and ``watched``: whether the
    curves learn from the pipe.
    """

    pipes: pd.DataFrame
    first_day: date | None  # None without any retirement
    last_day: date
    findings: pd.DataFrame


def read_register(network: Network, settings: Settings) -> Register:
    pipes = network.pipes
    if pipes["installed"].isna().all():
        raise InputError("Service life needs the year each pipe was laid. Name it with --column installed=NAME.")
    last_day = settings.as_of or _last_entry(network)
    end = float(decimal_years(last_day)) + ONE_DAY
    pipes = pipes[pipes["installed"] < end - ONE_DAY / 2]
    retired = pipes["retired"].where(pipes["retired"] < end + ONE_DAY / 2)
    if retired.notna().all():
        raise InputError(f"No pipe is in service on {last_day}. Check --as-of and --column retired.")
    first_day = _first_day(retired.dropna(), settings, last_day)
    start = end if first_day is None else float(decimal_years(first_day))
    laid, ended = _mid_year(pipes["installed"], 0.5), _mid_year(retired, -0.5).fillna(end)
    # Whole days, so that equal ages are ties.
    age = ((ended - laid) * DAYS_PER_YEAR).round().clip(lower=1) / DAYS_PER_YEAR
    entry = ((start - laid) * DAYS_PER_YEAR).round().clip(lower=0) / DAYS_PER_YEAR
    in_window = (age > entry) & ~(retired < start + ONE_DAY / 2)
    dated = ~pipes["imputed"].str.contains("inst_year")
    if first_day is not None:
        _point_out_undated(dated[in_window], retired[in_window].notna())
    columns = {"age": age, "entry": entry, "in_service": retired.isna(), "watched": in_window & dated}
    unused = {
        "retired before the retirement records begin": retired.notna() & ~in_window,
        "without an install year, so not in the survival curves": in_window & ~dated & (first_day is not None),
    }
    return Register(pipes.assign(**columns), first_day, last_day, _findings(network, unused))


def _findings(network: Network, unused: dict[str, pd.Series]) -> pd.DataFrame:
    """The network's findings, in which a retired pipe counts as left out, with what the curves left out instead."""
    found = network.findings
    is_retirement = found["reason"].str.startswith("retired; ")
    # The inventory's rows come first, and every unused pipe is among them: as retired, or as filled in.
    of_pipes = found["file"] == next(iter(found["file"]), None)
    keep = ~is_retirement
    for reason, is_unused in unused.items():
        rows = of_pipes & found["row"].isin(is_unused.index[is_unused] + 1)
        found = found.assign(
            reason=found["reason"].mask(rows, (found["reason"] + "; ").mask(is_retirement, "") + reason)
        )
        keep |= rows
    return found[keep].reset_index(drop=True)


def _last_entry(network: Network) -> date:
    """Years after the export would pass for years without retirements, so the records end with their last date."""
    today = float(decimal_years(date.today()))
    laid, retired = network.pipes["installed"], network.pipes["retired"] - ONE_DAY
    if not len(network.breaks) and not (retired <= today).any():
        return date.today()
    moments = pd.concat([laid, retired])
    last = day_of(min(moments.where(moments <= today, moments.min()).max(), today))
    return max(last, network.records_to) if len(network.breaks) else last


def _first_day(retired: pd.Series, settings: Settings, last_day: date) -> date | None:
    if retired.empty:
        return None
    days = pd.Series(pd.to_datetime([day_of(moment - ONE_DAY) for moment in retired]))
    first_day = settings.retirements_from or settings.records_from
    if first_day is None:
        first_day = first_complete_day(days)
        # Where only years are known, every retirement falls on the last day of one.
        first_day = first_day.replace(month=1) if days.dt.is_year_end.mean() > _MOSTLY else first_day
        warn(f"Retirements were taken to be recorded in full from {first_day}. If not, give --records-from.")
    elif first_day >= last_day:
        raise InputError(f"Retirement records cannot begin on {first_day}: the records end on {last_day}.")
    _point_out_silences(days.dt.year[days >= pd.Timestamp(first_day)], first_day, last_day)
    return first_day


def _point_out_silences(years: pd.Series, first_day: date, last_day: date) -> None:
    """Years without records, at either end, would pass for years in which no pipe was retired."""
    first, last = years.min(), years.max()
    for silent_years, nearest, span, mend in (
        (first - first_day.year, years < first + 5, f"from {first_day} until {first}", f"--retirements-from {first}"),
        (last_day.year - last, years > last - 5, f"after {last}, up to {last_day}", f"--as-of {last}"),
    ):
        if silent_years > 2 and np.exp(-nearest.sum() / 5 * (silent_years - 1)) < _BY_CHANCE:
            warn(f"No pipe is recorded as retired {span}. If records are missing, the lives are too long: give {mend}.")


def _mid_year(moments: pd.Series, shift: float) -> pd.Series:
    """A column of bare years is read as their first or last day, which would add a year to every life."""
    at_new_year = (moments - moments.round()).abs() < 2 * ONE_DAY
    return moments.mask(at_new_year, moments + shift) if at_new_year.sum() > _MOSTLY * moments.count() else moments


def _point_out_undated(dated: pd.Series, retired: pd.Series) -> None:
    if dated.all():
        return
    text = f"The curves leave out {counted(int((~dated).sum()), 'pipe')} with no install year"
    of_retired, of_rest = 1 - dated[retired].mean(), 1 - dated[~retired].mean()
    if abs(of_retired - of_rest) > 0.05:
        text += (
            f": {of_retired:.0%} of the retired and {of_rest:.0%} of the rest, "
            f"which makes the lives too {'long' if of_retired > of_rest else 'short'}"
        )
    warn(text + ".")
