"""The indices of frost, heat and drought, by month.

Heat, and cold where there is no frost, are measured from the town's own seasons, so they suit any climate and either
hemisphere.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import norm

from spatialpipes.common import warn
from spatialpipes.weather.reading import Weather

NORMAL_YEARS = 30
_LEAST_SHARE_OF_DAYS = 0.8
_DAILY_SD_C = 4.0  # of the days around their month's mean
_LEAST_FROST_DD = 30  # a year
_LAG_MONTHS = 2
_DROUGHT_MONTHS = 3


class Term(NamedTuple):
    column: str  # of the indices
    step: float  # the amount for which an effect is stated
    unit: str


TERMS = {
    "frost": Term("frost_dd", 100, "degree-days"),
    "earlier frost": Term("earlier_frost_dd", 100, "degree-days"),
    "cold": Term("cold_dd", 25, "degree-days"),
    "earlier cold": Term("earlier_cold_dd", 25, "degree-days"),
    "heat": Term("heat_dd", 25, "degree-days"),
    "earlier heat": Term("earlier_heat_dd", 25, "degree-days"),
    "drought": Term("drought_mm", 25, "mm"),
}


class Indices(NamedTuple):
    months: pd.DataFrame  # ``temp_c``, ``rain_mm`` and the terms' columns, by the first day of each month
    bases_c: dict[str, float]  # the temperatures from which the degree-days count
    coldest_month: int


def monthly_indices(weather: Weather, until: pd.Timestamp) -> Indices:
    """Return the indices of all months. The climate that they are measured from is that of the years ``until`` then."""
    months = pd.DataFrame({"temp_c": _monthly(weather, weather.readings["temp_c"], total=False)})
    known = months["temp_c"].dropna()[:until]
    climate = known[-12 * NORMAL_YEARS :]
    usual_c = climate.groupby(climate.index.month).mean()
    frost = _frost(weather)
    if frost[climate.index].mean() * 12 >= _LEAST_FROST_DD:
        bases, months["frost_dd"] = {"frost": 0.0}, frost
    else:
        bases = {"cold": float(round(usual_c.quantile(0.25)))}
        months["cold_dd"] = _degree_days(weather, bases["cold"] - weather.readings["temp_c"])
    bases["heat"] = float(round(usual_c.quantile(0.75)))
    months["heat_dd"] = _degree_days(weather, weather.readings["temp_c"] - bases["heat"])
    for name in bases:
        months[f"earlier_{name}_dd"] = months[f"{name}_dd"].shift().rolling(_LAG_MONTHS).sum()
    if "rain_mm" in weather.readings:
        months["rain_mm"] = _monthly(weather, weather.readings["rain_mm"])
        months["drought_mm"] = _drought(months["rain_mm"], climate.index, usual_c)
    return Indices(months, bases, int(usual_c.idxmin()))


def with_credible_frost(weather: Weather) -> Weather:
    """Drop the table's own freezing degree-days if its temperatures contradict them, as they do a running total."""
    if "frost_dd" not in weather.readings:
        return weather
    without = replace(weather, readings=weather.readings.drop(columns="frost_dd"))
    derived = _frost(without)
    if not (_frost(weather) - derived).abs().mean() > 0.3 * derived.mean() + _LEAST_FROST_DD / 12:
        return weather
    columns = dict(weather.understood["columns"])
    warn(
        f"{weather.understood['source']}, column {columns.pop('frost')!r} does not agree with the temperatures, and "
        "was not used. It should hold each row's own degree-days below freezing."
    )
    return replace(without, understood=weather.understood | {"columns": columns})


def usual(values: pd.Series, reference: pd.DatetimeIndex) -> pd.Series:
    """Return for each value the mean of the same calendar month over the ``reference`` dates."""
    means = values.reindex(reference).groupby(reference.month).mean()
    return pd.Series(means.reindex(values.index.month).to_numpy(), values.index)


def _monthly(weather: Weather, values: pd.Series, *, total: bool = True) -> pd.Series:
    """Return each month's total or mean. A few missing days are taken to be like the rest of their month."""
    months = values.resample("MS")
    mean = months.mean()
    if not weather.daily:
        return mean
    days = mean.index.days_in_month.to_numpy()
    return (mean * days if total else mean).where(months.count() >= _LEAST_SHARE_OF_DAYS * days)


def _degree_days(weather: Weather, excess: pd.Series) -> pd.Series:
    """Return each month's sum of the days' positive ``excess``. From monthly means, it is the sum to be expected."""
    if weather.daily:
        return _monthly(weather, excess.clip(lower=0))
    z = excess / _DAILY_SD_C
    return _monthly(weather, _DAILY_SD_C * (norm.pdf(z) + z * norm.cdf(z)) * excess.index.days_in_month.to_numpy())


def _frost(weather: Weather) -> pd.Series:
    """Return the freezing degree-days: the table's own where it has them, else from its temperatures."""
    derived = _degree_days(weather, -weather.readings["temp_c"])
    return (
        _monthly(weather, weather.readings["frost_dd"]).fillna(derived) if "frost_dd" in weather.readings else derived
    )


def _drought(rain_mm: pd.Series, climate: pd.DatetimeIndex, usual_c: pd.Series) -> pd.Series:
    """Return how far the last months' rain fell short of the usual. Frozen ground does not dry out."""
    recent = rain_mm.rolling(_DROUGHT_MONTHS).sum()
    thawed = usual_c.reindex(rain_mm.index.month).to_numpy() > 0
    return np.maximum(usual(recent, climate) - recent, 0) * thawed
