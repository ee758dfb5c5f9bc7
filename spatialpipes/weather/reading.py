"""Reads a table of daily or monthly weather into one series."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import Purpose, Table, as_text, read_table
from spatialpipes.settings import WeatherOptions
from spatialpipes.weather.headers import has_word, reading_columns
from spatialpipes.weather.readings import numbers_in, rain_mm, temperatures_c
from spatialpipes.weather.row_dates import row_dates

_WEATHER = Purpose(
    "weather", "--weather-layer NAME", ("table", "point", "mixed"), "weather|climat|meteo|wetter|klima|clima|temp"
)
_ODD_YEAR_C = 8  # no year is this much warmer or colder than usual
_LEAST_MONTHS_TO_JUDGE = 6


@dataclass(frozen=True)
class Weather:
    """One place's readings: ``temp_c``, and ``rain_mm`` and ``frost_dd`` if the table has them.

    They are indexed by the day, or by the first day of the month. ``understood`` says how the table was read.
    """

    readings: pd.DataFrame
    daily: bool
    understood: dict[str, Any]


def read_weather(options: WeatherOptions) -> Weather:
    """Read the weather that the options name."""
    table = read_table(options.weather, _WEATHER, layer=options.weather_layer, code_page=options.encoding)
    columns = reading_columns(table)
    days, daily = row_dates(table, options.date_order)
    _warn_of_undated(table, days)
    table, days = table.rows(days.notna()), days.dropna()
    readings, units = _readings(table, columns, days, daily)
    readings, stations = _one_series(readings, days, _stations(table), table.label)
    _refuse_changing_units(readings["temp_c"], table.label)
    known = readings["temp_c"].dropna().index.strftime("%Y-%m-%d" if daily else "%Y-%m")
    understood = {
        "source": table.label,
        "rows": "daily" if daily else "monthly",
        "from": known[0],
        "to": known[-1],
        "columns": columns,
        **units,
        "stations": stations,
    }
    return Weather(readings, daily, understood)


def _warn_of_undated(table: Table, days: pd.Series) -> None:
    # A row or two of totals and notes is usual.
    if (count := (days.isna() & table.frame.notna().any(axis=1)).sum()) > 2:
        warn(f"{table.label}: {counted(count, 'row')} have no readable date. Write dates like 2015-12-31.")


def _readings(
    table: Table, columns: dict[str, str], days: pd.Series, daily: bool
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return each row's readings in metric units, and the units that they were in."""
    sources = [[columns[role] for role in roles] for roles in (["mean"], ["max", "min"]) if columns.keys() >= {*roles}]
    found = [each for names in sources if (each := temperatures_c(table, names, days))]
    if not found or all(values.isna().all() for values, _ in found):
        raise InputError(f"{table.label}: {listing(sources[0])} holds no temperature. Check the export.")
    found.sort(key=lambda each: -each[0].count())
    unit, rain_unit = found[0][1], None
    readings = pd.DataFrame({"temp_c": reduce(_filled_from, (values for values, _ in found))})
    if "rain" in columns:
        readings["rain_mm"], rain_unit = rain_mm(table, columns["rain"], daily, unit)
    if "frost" in columns:
        readings["frost_dd"] = numbers_in(table, columns["frost"]).abs() * (5 / 9 if "Fahrenheit" in unit else 1)
    return readings, {"temperature_unit": unit, "rain_unit": rain_unit}


def _stations(table: Table) -> pd.Series:
    """Return each row's station. Of several such columns, as of names and of numbers, the one that has most."""
    named = [as_text(values).fillna("") for name, values in table.frame.items() if has_word(name, "station")]
    # A reading such as the station's pressure is not a name.
    named = [each for each in named if each.value_counts().median() >= 12 and not each.str.contains("[.,][0-9]").any()]
    return max(named, key=lambda each: each.nunique(), default=pd.Series("", table.frame.index))


def _one_series(
    readings: pd.DataFrame, days: pd.Series, station: pd.Series, label: str
) -> tuple[pd.DataFrame, list[str]]:
    """Take the station with most readings and fill its gaps from the others. Return the stations too, in that order.

    A mean of all would step up or down whenever one of them opened or closed.
    """
    groups = readings.groupby([station, days])
    if groups.size().median() > 2 and "rain_mm" in readings and (groups["rain_mm"].nunique() > 1).any():
        warn(f"{label} has many rows for each date, as hourly readings have. Its rain was not used: give daily totals.")
        groups = readings.drop(columns="rain_mm").groupby([station, days])
    if differing := int((groups["temp_c"].nunique() > 1).sum()):
        warn(f"{label} has several temperatures for {counted(differing, 'date')}. Their mean was taken.")
    means = groups.mean()
    order = means["temp_c"].groupby(level=0).count().sort_values(ascending=False, kind="stable").index.tolist()
    if len(order) > 1:
        warn(
            f"{label} has {len(order)} stations. {listing(order[:1])} has most readings and was used, with the others "
            "filling its gaps. If it is not near the pipes, delete its rows."
        )
    by_station = [means.loc[name] for name in order]
    series = reduce(pd.DataFrame.combine_first, by_station)
    series["temp_c"] = reduce(_filled_from, (each["temp_c"] for each in by_station))
    return series.sort_index(), [name for name in order if name]


def _filled_from(temperatures: pd.Series, other: pd.Series) -> pd.Series:
    """Fill the gaps from another series, less what that one reads higher where they overlap."""
    difference = (other - temperatures).dropna()
    return temperatures.combine_first(other - (difference.mean() if len(difference) >= 12 else 0))


def _refuse_changing_units(temp_c: pd.Series, label: str) -> None:
    months = temp_c.resample("MS").mean().dropna()
    departures = (months - months.groupby(months.index.month).transform("median")).groupby(months.index.year)
    odd = (departures.mean().abs() > _ODD_YEAR_C) & (departures.size() >= _LEAST_MONTHS_TO_JUDGE)
    if odd.any():
        raise InputError(
            f"{label}: the temperatures of {listing(odd.index[odd], 5)} are far from those of the other years, as if "
            "in another unit or of another place. Give all in one unit, and leave missing readings empty."
        )
