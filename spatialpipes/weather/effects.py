"""Fits the weather's effects on a network's breaks.

Each calendar month has a level of its own and the years have a smooth trend, so the weather is credited only with how
one January differs from another. An index enters as its departure from the usual value for that month.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from spatialpipes.common import counted
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints
from spatialpipes.units import decimal_years
from spatialpipes.weather.indices import NORMAL_YEARS, TERMS, Indices, monthly_indices, usual
from spatialpipes.weather.periods import Periods, count_by_period
from spatialpipes.weather.reading import Weather
from spatialpipes.weather.regression import Fit, fit_counts

_SIGNIFICANCE = 0.05  # for all the terms together
_YEARS_PER_KNOT = 8
_LEAST_BREAKS = 50
_LEAST_YEARS = {1: 5, 12: 10}  # by the months in a period
_LEAST_SHARE_KNOWN = 0.5  # of the periods, for an index to be tried


class TooFewRecordsError(Exception):
    """The breaks and the weather have too little in common for a fit. The message is a sentence for the user."""


@dataclass(frozen=True)
class Effects:
    """A fit of the weather. Its series are indexed by the first day of each period."""

    periods: Periods  # of the records; ``usable`` marks those that were fitted
    indices: Indices
    by_period: pd.DataFrame  # the indices for all of the weather, also before and after the records
    tried: list[dict[str, Any]]  # each term, with its effect and whether it is kept
    factor: pd.Series  # on the breaks, from the weather that came; 1 is normal, and it is missing where the weather is
    normal: pd.Series  # the breaks of the records' periods at normal weather
    without_weather: pd.Series  # the same from a fit of the seasons and the trend alone
    season: pd.Series  # each calendar month's share of a normal year's breaks
    dispersion: float

    @property
    def kept(self) -> list[str]:
        return [each["term"] for each in self.tried if each["kept"]]

    @property
    def fitted(self) -> pd.DataFrame:
        """The periods that were fitted."""
        return self.periods.table[self.periods.table["usable"]]


def fit_effects(network: Network, weather: Weather) -> Effects:
    """Fit every term, and drop the weakest until all that are left add breaks beyond doubt."""
    periods = count_by_period(network)
    if weather.readings["temp_c"][: pd.Timestamp(network.records_to)].isna().all():
        raise TooFewRecordsError("The weather begins after the records end.")
    indices = monthly_indices(weather, pd.Timestamp(network.records_to))
    by_period = _by_period(indices.months, periods)
    table = periods.table
    table = table.assign(usable=table["usable"] & by_period["temp_c"].reindex(table.index).notna())
    fitted = table[table["usable"]]
    _require_enough(fitted, periods.months)
    reference = latest_years(fitted).index
    departures = _departures(by_period, fitted.index, reference)
    base = seasons_and_trend(table.index, fitted.index, _YEARS_PER_KNOT)
    year = weather_years(fitted.index, indices)

    def fit(terms: list[str]) -> Fit:
        x = np.column_stack([base[table["usable"]], departures.loc[fitted.index, terms]])
        return fit_counts(fitted["observed"].to_numpy(), fitted["km_years"].to_numpy(), x, year)

    kept = list(departures)
    while kept:
        result = fit(kept)
        p = {term: result.p_positive(column) for column, term in enumerate(kept, base.shape[1])}
        if p[weakest := max(p, key=p.__getitem__)] < _SIGNIFICANCE / departures.shape[1]:
            break
        kept.remove(weakest)
    final = fit(kept)
    levels, slopes = np.split(final.estimates, [base.shape[1]])
    # Normal is the mean over the years of what their weather does, so that hard and mild years cancel out.
    raw = np.exp(departures[kept] @ slopes).astype(float).where(by_period["temp_c"].notna())
    normal = table["km_years"] * np.exp(base @ levels) * usual(raw.reindex(table.index), reference)
    by_month = normal[reference].groupby(reference.month).mean()
    return Effects(
        periods=periods._replace(table=table),
        indices=indices,
        by_period=by_period,
        tried=[_effect(term, fit([*(each for each in kept if each != term), term]), kept) for term in departures],
        factor=raw / usual(raw, reference),
        normal=normal,
        without_weather=table["km_years"] * np.exp(base @ fit([]).estimates),
        season=by_month / by_month.sum(),
        dispersion=final.dispersion,
    )


def latest_years(periods: pd.DataFrame) -> pd.DataFrame:
    """Return the periods whose weather counts as normal, and over which the trend is measured."""
    return periods[periods.index > periods.index[-1] - pd.DateOffset(years=NORMAL_YEARS)]


def weather_years(starts: pd.DatetimeIndex, indices: Indices) -> Ints:
    """Number the years from autumn to autumn, so that no winter and no summer is cut in two."""
    return ((12 * starts.year + starts.month - indices.coldest_month + 3) // 12).to_numpy()


def seasons_and_trend(starts: pd.DatetimeIndex, fitted: pd.DatetimeIndex, years_per_knot: float) -> Floats:
    """Return the columns of an intercept, the calendar months, and a natural cubic spline that is 0 at the start."""
    time = decimal_years(fitted)
    pieces = max(1, round(len(fitted) / fitted.month.nunique() / years_per_knot))
    knots = np.quantile(time, np.linspace(0, 1, pieces + 1))
    trend = CubicSpline(knots, np.eye(pieces + 1)[:, 1:], bc_type="natural")
    months = starts.month.to_numpy()[:, None] == np.unique(fitted.month)[1:]
    return np.column_stack([np.ones(len(starts)), months, trend(np.clip(decimal_years(starts), time[0], time[-1]))])


def _by_period(months: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    """Return the indices of each period. A year's are the sums of its months, if it has them all."""
    if periods.months == 1:
        return months
    years = months.drop(columns=months.filter(like="earlier_")).rolling(12).sum().shift(-11)
    years = years[years.index.month == periods.table.index[0].month]
    return years.assign(temp_c=years["temp_c"] / 12)


def _require_enough(fitted: pd.DataFrame, months: int) -> None:
    years, breaks = len(fitted) * months / 12, fitted["observed"].sum()
    if round(years, 1) < _LEAST_YEARS[months] - 0.1 or breaks < _LEAST_BREAKS:
        raise TooFewRecordsError(
            f"The records and the weather share {years:.1f} years and {counted(breaks, 'break')}. A fit needs "
            f"{_LEAST_YEARS[months]} years and {_LEAST_BREAKS} breaks{', as the log gives only years' * (months > 1)}."
        )
    if fitted.index.month.nunique() < 12 // months:
        raise TooFewRecordsError("Some months of the year have no weather in any year. A fit needs all seasons.")


def _departures(by_period: pd.DataFrame, fitted: pd.DatetimeIndex, reference: pd.DatetimeIndex) -> pd.DataFrame:
    """Return each term's departures from the usual, in its steps. One that is not known is taken as 0."""
    departures = {}
    for name, term in TERMS.items():
        if term.column in by_period:
            values = (by_period[term.column] - usual(by_period[term.column], reference)) / term.step
            if values[fitted].notna().mean() >= _LEAST_SHARE_KNOWN and values[fitted].std() > 1e-3:
                departures[name] = values.fillna(0)
    return pd.DataFrame(departures, by_period.index)


def _effect(term: str, fit: Fit, kept: list[str]) -> dict[str, Any]:
    """Describe the last term of a fit."""
    percent, low, high = (100 * np.expm1(np.minimum(fit.interval(-1), 20))).tolist()
    effect = {"percent": percent, "low": low, "high": high, "per": TERMS[term].step, "unit": TERMS[term].unit}
    return {"term": term, "kept": term in kept, **effect, "p": fit.p_positive(-1)}
