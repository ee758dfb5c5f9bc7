"""Weather, and breaks that follow it by known effects. The benchmark uses these too."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import spatialpipes as sp
from spatialpipes.common import recording_warnings
from spatialpipes.units import decimal_years
from spatialpipes.weather.effects import fit_effects
from spatialpipes.weather.reading import Weather, read_weather
from tests.helpers import quietly
from tests.simulation import bare_town, with_breaks

DAYS = pd.date_range("1995", "2024-12-31", name="date")
MONTHS = pd.date_range("2000", "2024-12-31", freq="MS")


def daily_weather(seed, mean_c=7, swing_c=13):
    """Spells of a few days and of a few months. A negative swing is of the southern hemisphere."""
    rng = np.random.default_rng(seed)

    def spells(persistence):
        return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], rng.normal(size=len(DAYS)))

    season = -swing_c * np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 20) / 365.25)
    temp = mean_c + season + 3.6 * spells(0.7) + 1.3 * spells(0.985)
    rain = rng.exponential(7, len(DAYS)) * (rng.random(len(DAYS)) < 0.33 * np.exp(0.3 * spells(0.985)))
    return pd.DataFrame({"date": DAYS, "mean_temp_c": temp.round(1), "rain_mm": rain.round(1)})


def as_weather(table):
    """Without the time that reading takes."""
    readings = table.set_index("date").rename(columns={"mean_temp_c": "temp_c"})
    return Weather(readings, True, {})


def read(source, **options):
    """The weather, and the warnings of reading it."""
    with recording_warnings(pass_on=False) as warnings:
        return read_weather(sp.Settings(weather=source, **options)), warnings


def true_indices(table):
    """By month, in the steps for which effects are stated, and with none of the package's code."""
    temp, rain = (table.set_index("date")[name] for name in ("mean_temp_c", "rain_mm"))
    usual_c = temp.resample("MS").mean().groupby(lambda month: month.month).mean()
    cool, warm = np.round(np.percentile(usual_c, [25, 75]))
    by_day = {"frost": -temp / 100, "cold": (cool - temp) / 25, "heat": (temp - warm) / 25}
    indices = pd.DataFrame(by_day).clip(lower=0).resample("MS").sum()
    indices["earlier frost"] = indices["frost"].shift(1) + indices["frost"].shift(2)
    recent = rain.resample("MS").sum().rolling(3).sum()
    shortfall = (recent.groupby(recent.index.month).transform("mean") - recent).clip(lower=0)
    indices["drought"] = shortfall * (usual_c[recent.index.month].to_numpy() > 0) / 25
    return indices.loc[MONTHS]


def weather_factors(table, percents):
    """What the weather multiplies each month's breaks by. It is 1 on average for each calendar month."""
    indices = true_indices(table)
    factors = np.exp(indices[list(percents)] @ np.log1p(np.array(list(percents.values())) / 100)).astype(float)
    return factors / factors.groupby(MONTHS.month).transform("mean")


def yearly_factors(table, percents):
    """The same for each year of a town whose breaks peak in January."""
    season = pd.Series(_season(1), MONTHS)
    return (season * weather_factors(table, percents)).groupby(MONTHS.year).mean()


def _season(peak_month):
    season = np.exp(0.9 * np.cos((MONTHS.month.to_numpy() - peak_month) * np.pi / 6))
    return season / season.mean()


def town_in(table, percents, seed, *, yearly=100, trend=0.0, rough=False, first_year=2000, peak_month=1):
    """A network with about ``yearly`` breaks, which have a strong season of their own.

    ``rough`` adds what no weather explains: odd months, odd years, and a level that wanders.
    """
    rng, network = np.random.default_rng(seed), bare_town(600)
    pipes = network.pipes.assign(installed=1950.0, retired=np.nan, in_service=True)
    origin = replace(network.origin, counts=network.origin.counts | {"gap_years": []})
    network = replace(network, records_from=date(first_year, 1, 1), pipes=pipes, imputed_years=None, origin=origin)
    mean = yearly / 12 * _season(peak_month) * (1 + trend / 100) ** (np.arange(-150, 150) / 12)
    if rough:
        by_year = rng.normal(0, 0.15, 25) + np.cumsum(rng.normal(0, 0.05, 25))
        mean = mean * np.exp(np.repeat(by_year, 12) + rng.normal(0, 0.25, len(MONTHS)))
    month = np.repeat(np.arange(len(MONTHS)), rng.poisson(mean * weather_factors(table, percents)))
    moment = decimal_years(MONTHS)[month] + rng.uniform(0.5, 27.5, len(month)) / 365.25
    return with_breaks(network, rng.integers(len(network.pipes), size=len(month)), moment)


def fitted(percents, seed, **town):
    table = daily_weather(seed)
    return fit_effects(town_in(table, percents, seed, **town), as_weather(table))


def tables_of(network):
    """An inventory and a log, as a user would give them."""
    pipes = network.pipes
    inventory = pipes[["pipe_id", "length_m", "material"]].assign(diameter_mm=pipes["diam_mm"], installed=1950)
    log = {"pipe_id": pipes["pipe_id"][network.breaks["pipe"]].to_numpy(), "break_date": network.breaks["date"]}
    return inventory, pd.DataFrame(log)


def run_in_frost():
    """A run on a town whose breaks follow the frost."""
    table = daily_weather(7)
    pipes, breaks = tables_of(town_in(table, {"frost": 80}, 7, yearly=300))
    by_day = table.set_index("date").rename_axis(None)
    with quietly():
        return sp.run(pipes=pipes, breaks=breaks, weather=by_day, model="poisson", records_from="2000", as_of="2024")
