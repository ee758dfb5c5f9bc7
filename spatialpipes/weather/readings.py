"""Turns a weather table's cells into degrees Celsius and millimetres."""

import pandas as pd

from spatialpipes.common import counted, listing, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import Table, as_text, parse_numbers
from spatialpipes.units import DAYS_PER_YEAR, MILLIMETRES_PER
from spatialpipes.weather.headers import stated_units, weather_words

_MISSING_CODES = (-99.9, -99.99, 99.99, *(sign * n for sign in (-1, 1) for n in (999, 999.9, 9999, 9999.9, 99999)))
_UNIT_OR_FLAG = "([0-9]) ?[°º]? ?[A-Za-z*^†]{0,2}$"  # as in 3.5 °C, or 3.5E for an estimate
# A spreadsheet's ways to write -3.5. Left unread, they would take every frost out of the table.
_BRACKETED, _MINUS_AFTER = "^[(]([0-9.,]+)[)]$", "^([0-9.,]+)-$"
# For each unit: its zero and its step in Celsius, and the limits of a town's warmest month in that unit.
_SCALES = {
    "Celsius": (0, 1, 0, 40),
    "Fahrenheit": (32, 5 / 9, 40, 104),
    "tenths of a degree Celsius": (0, 0.1, 0, 400),
    "tenths of a degree Fahrenheit": (320, 1 / 18, 400, 1040),
    "kelvin": (273.15, 1, 273, 313),
}
_COLDEST_C, _HOTTEST_C = -70, 57
_WETTEST_DAY_MM, _WETTEST_MONTH_MM = 900, 3000
_LONGEST_DAYS_AT_ZERO = 45
_MOST_INCHES_A_YEAR = 150


def numbers_in(table: Table, column: str, *, rain: bool = False) -> pd.Series:
    """Return a column's numbers, without the codes for a missing reading. A trace of ``rain`` is 0."""
    values = table.frame[column]
    if not pd.api.types.is_numeric_dtype(values):
        values = as_text(values).str.replace(_UNIT_OR_FLAG, r"\1", regex=True)
        values = values.str.replace(_BRACKETED, r"-\1", regex=True).str.replace(_MINUS_AFTER, r"-\1", regex=True)
        values = values.mask(values.str.lower().isin(weather_words()["trace"]), "0") if rain else values
    numbers = parse_numbers(values, decimal_comma=table.decimal_comma)
    if len(unread := values[numbers.isna()].dropna()):
        warn(
            f"{table.label}, column {column!r}: no number could be read in {counted(len(unread), 'row')} "
            f"({listing(unread.unique(), 3)}), which count as gaps."
        )
    return numbers.mask(numbers.round(2).isin(_MISSING_CODES))


def temperatures_c(table: Table, columns: list[str], days: pd.Series) -> tuple[pd.Series, str] | None:
    """Return the mean of the columns in Celsius and the unit that they were in, or None if they hold no reading."""
    readings = pd.concat([numbers_in(table, name) for name in columns], axis=1)
    where, stated = f"{table.label}, {listing(columns)}", set().union(*(stated_units(table, name) for name in columns))
    if (is_filler := _long_runs_of_zero(readings.mean(axis=1, skipna=False), days)).any():
        warn(f"{where}: {counted(is_filler.sum(), 'row')} of exactly 0, for months on end, count as gaps.")
        readings = readings.mask(is_filler, axis=0)
    if (mean := readings.mean(axis=1, skipna=False)).isna().all():
        return None
    warmest = mean.groupby(days.dt.month).median().max()
    fitting = [
        unit
        for unit, (_, _, low, high) in _SCALES.items()
        if low < warmest <= high
        and all(word in unit.lower() for word in stated & {"celsius", "fahrenheit", "tenths"})
        # Tenths are whole numbers, and more than a mislabelled Fahrenheit would be.
        and (
            "tenths" not in unit
            or "tenths" in stated
            or (warmest > 104 and (readings.dropna() % 1 == 0).all(axis=None))
        )
    ]
    if not fitting:
        raise InputError(
            f"{where}: the warmest month is usually {warmest:g}, which cannot be a temperature of the air"
            f"{' in the unit that the header names' if stated else ''}. Give Celsius or Fahrenheit for whole years, "
            "under a header like mean_temp_c or mean_temp_f."
        )
    unit = fitting[0]
    if unit != "Celsius" and not stated:
        warn(f"{where} states no unit and was read as {unit}. If not, end the header with _c or _f.")
    celsius = (readings - _SCALES[unit][0]) * _SCALES[unit][1]
    return celsius.apply(_within, args=(_COLDEST_C, _HOTTEST_C, where)).mean(axis=1, skipna=False), unit


def rain_mm(table: Table, column: str, daily: bool, temperature_unit: str) -> tuple[pd.Series, str]:
    """Return the rain in millimetres and the unit that it was in, which by default goes with the temperature's."""
    rain, stated = numbers_in(table, column, rain=True), stated_units(table, column)
    rain = rain.where(rain >= 0)
    in_tenths = "tenths" in stated or ("tenths" in temperature_unit and (rain.dropna() % 1 == 0).all())
    if named := stated & MILLIMETRES_PER.keys():
        unit, parts = named.pop(), 10 if in_tenths else 1
    elif "Fahrenheit" in temperature_unit and in_tenths:
        unit, parts = "in", 100
    else:
        yearly = rain.mean() * (DAYS_PER_YEAR if daily else 12)
        unit = "in" if temperature_unit == "Fahrenheit" and yearly < _MOST_INCHES_A_YEAR else "mm"
        parts = 10 if in_tenths else 1
    wettest = _WETTEST_DAY_MM if daily else _WETTEST_MONTH_MM
    name = {1: "", 10: "tenths of ", 100: "hundredths of "}[parts] + ("inches" if unit == "in" else unit)
    return _within(rain * MILLIMETRES_PER[unit] / parts, 0, wettest, f"{table.label}, {column!r}"), name


def _long_runs_of_zero(temperatures: pd.Series, days: pd.Series) -> pd.Series:
    """Mark the zeros that stand for missing readings. No weather stays at exactly 0 for long."""
    is_zero = (temperatures == 0)[days.sort_values(kind="stable").index]
    runs = days[is_zero.index][is_zero].groupby((~is_zero).cumsum()[is_zero])
    is_long = (runs.transform("max") - runs.transform("min")).dt.days > _LONGEST_DAYS_AT_ZERO
    return is_long.reindex(temperatures.index, fill_value=False)


def _within(values: pd.Series, low: float, high: float, where: str) -> pd.Series:
    impossible = (values < low) | (values > high)
    if impossible.any():
        warn(f"{where}: no weather is like that of {counted(impossible.sum(), 'row')}, which count as gaps.")
    return values.mask(impossible)
