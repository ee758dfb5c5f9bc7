"""Counts a network's breaks and exposure by month, or by year where the log gives no months."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.network import Network
from spatialpipes.numerics import Floats
from spatialpipes.units import decimal_years

# A break with only a year is dated in the middle of it. These are such days, by the month in which the year begins.
_MIDDLES = {1: ("07-01", "07-02"), 7: ("12-30",)}
_MOST_SHARE_WITHOUT_MONTH = 0.25
_WHOLE = 0.9


class Periods(NamedTuple):
    """``table`` has ``observed``, ``km_years``, ``on_record`` (a share) and ``usable``, by each period's first day."""

    table: pd.DataFrame
    months: int  # in one period
    years_without_months: list[int]


def count_by_period(network: Network) -> Periods:
    """Return the periods of the records. A period is usable if it is whole, and its breaks are all there and dated."""
    dates = network.breaks["date"]
    first_month, coarse = _years_without_months(network)
    yearly = len(coarse) > dates.dt.year.nunique() / 2
    months, first = 12 if yearly else 1, pd.Timestamp(network.records_from)
    start = first.replace(day=1) - pd.DateOffset(months=(first.month - first_month) % months)
    edges = pd.date_range(start, pd.Timestamp(network.records_to) + pd.DateOffset(months=months), freq=f"{months}MS")
    times = decimal_years(edges)
    table = pd.DataFrame(
        {
            "observed": np.histogram(network.break_times, times)[0],
            "km_years": np.diff(_km_years_until(network, times)),
            "on_record": np.diff(np.clip(times, network.window_start, network.window_end)) / np.diff(times),
        },
        edges[:-1],
    )
    left_out = [*network.provenance.counts["gap_years"], *([] if yearly else coarse)]
    usable = (table["on_record"] >= _WHOLE) & (table["km_years"] > 1e-9) & ~table.index.year.isin(left_out)
    return Periods(table.assign(usable=usable), months, coarse)


def _years_without_months(network: Network) -> tuple[int, list[int]]:
    """Return the month in which the log's years begin, and the years in which many breaks have only a year."""
    if "year" not in network.provenance.understood.get("break_date_precision", {}):
        return 1, []
    dates = network.breaks["date"]
    days = dates.dt.strftime("%m-%d")
    first_month = max(_MIDDLES, key=lambda month: days.isin(_MIDDLES[month]).sum())
    shares = days.isin(_MIDDLES[first_month]).groupby(dates.dt.year).mean()
    return first_month, shares.index[shares > _MOST_SHARE_WITHOUT_MONTH].tolist()


def _km_years_until(network: Network, times: Floats) -> Floats:
    """Return the exposure up to each time, with one sort of the pipes and not a pass over them for each."""
    length_km = network.pipes["length_m"].to_numpy() / 1000
    moments = np.concatenate(network.observation_periods)
    order = np.argsort(moments)
    moments, km_in_service = moments[order], np.cumsum(np.concatenate([length_km, -length_km])[order])
    return np.interp(times, moments, np.r_[0, np.cumsum(km_in_service[:-1] * np.diff(moments))])
