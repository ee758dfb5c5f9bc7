"""Gathers what the reports of a run and of a backtest say of the weather."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from spatialpipes import charts
from spatialpipes.report.page import chart, drawing
from spatialpipes.report.table import Columns, Table, between, year
from spatialpipes.units import MILLIMETRES_PER
from spatialpipes.wording import Units, amount, capital, method_name, whole

_F_PER_C = 1.8


def weather_content(
    years: pd.DataFrame | None, weather: Mapping[str, Any] | None, units: Units
) -> dict[str, Any] | None:
    """Return the values of a run's section on the weather, or None if it had none."""
    if weather is None or years is None:
        return None if weather is None else {**weather, "chart": None}
    with drawing():
        picture = chart(charts.weather_years(years, weather))
    us = units.long == "mi"
    return {
        **weather,
        "chart": picture,
        "years": _year_table(years, weather, us),
        "effects": _effect_table(weather, us),
    }


def weather_tests(weather: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Return the values of a backtest's section on the weather, or None if it had none."""
    if weather is None or not weather["tests"]:
        return None
    tests = pd.DataFrame(weather["tests"])
    tests = tests.astype(dict.fromkeys(["weather_factor", "predicted_weather", "ratio_weather"], float))
    columns: Columns = {
        "cutoff": ("Cutoff", str),
        "model": ("Method", method_name),
        "observed": ("Breaks that happened", whole),
        "predicted": ("Forecast", amount),
        "predicted_weather": ("With the weather that came", amount),
        "ratio": ("Forecast ÷ happened", "{:.2f}".format),
        "ratio_weather": ("The same, with the weather", "{:.2f}".format),
    }
    cutoffs = tests.drop_duplicates("cutoff").to_dict("records")
    return {"read": weather["read"], "cutoffs": cutoffs, "table": Table.of(tests, columns)}


def _signed(percent: float) -> str:
    return "over +999%" if percent > 999 else f"{round(percent):+}%".replace("-", "−") if round(percent) else "0%"


def _year_table(years: pd.DataFrame, weather: Mapping[str, Any], us: bool) -> Table:
    def degree_days(celsius: float) -> str:
        return whole(celsius * (_F_PER_C if us else 1))

    def depth(millimetres: float) -> str:
        return amount(millimetres / (MILLIMETRES_PER["in"] if us else 1))

    degrees, length = ("°F-days", "in") if us else ("°C-days", "mm")
    columns: Columns = {"year": ("Year", year), "observed": ("Breaks", whole), "normal": ("At normal weather", amount)}
    if weather["terms"]:
        columns = {
            **columns,
            "fitted": ("At its own weather", amount),
            "weather_share": ("The weather's effect", lambda share: _signed(100 * share)),
        }
    columns = {
        **columns,
        **{f"{name}_dd": (f"{capital(name)}, {degrees}", degree_days) for name in weather["bases_c"]},
        "rain_mm": (f"Rain, {length}", depth),
        "note": ("Note", str),
    }
    notes = list(map(_note, years["part_year"], years["months"], years["weather_months"]))
    return Table.of(years.assign(note=notes)[::-1], columns)


def _note(is_part: bool, months: float, weather_months: float) -> str:
    parts = [f"{months:g} months on record"] if is_part and months < 12 else []
    if weather_months < months:
        parts.append(f"weather for {weather_months:g} months" if weather_months else "no weather")
    return ", ".join(parts)


def _effect_table(weather: Mapping[str, Any], us: bool) -> Table:
    effects = pd.DataFrame(weather["effects"], columns=["term", "kept", "percent", "low", "high", "per"])
    effects = effects.assign(
        measure=[_measure(term, per, weather, us) for term, per in zip(effects["term"], effects["per"], strict=True)],
        range=between(effects, "low", "high", _signed),
        kept=effects["kept"].map({True: "yes", False: "no"}),
    )
    columns: Columns = {
        "term": ("Tried", capital),
        "measure": ("For each further", str),
        "percent": (f"Breaks in the {weather['fitted_by']}", _signed),
        "range": ("95% range", str),
        "kept": ("Kept", str),
    }
    return Table.of(effects, columns)


def _measure(term: str, per: float, weather: Mapping[str, Any], us: bool) -> str:
    """Say for how much of what an effect is stated."""
    if term == "drought":
        return f"{'inch' if us else f'{per:g} mm'} by which three months' rain fell short"
    name = term.removeprefix("earlier ")
    base = weather["bases_c"][name]
    size, limit = (
        (f"{per * _F_PER_C:g} °F-days", f"{32 + base * _F_PER_C:.0f} °F")
        if us
        else (f"{per:g} °C-days", f"{base:g} °C")
    )
    when = f"in that {weather['fitted_by']}" if name == term else "in the two months before"
    return f"{size} {'above' if name == 'heat' else 'below'} {limit}, {when}"
