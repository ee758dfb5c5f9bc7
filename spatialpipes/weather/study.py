"""The weather of one network, from the options to the table and the summary."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from spatialpipes.common import counted, step, warn
from spatialpipes.errors import InputError
from spatialpipes.network import Network
from spatialpipes.numerics import one_blas_thread
from spatialpipes.settings import WeatherOptions
from spatialpipes.weather.effects import Effects, TooFewRecordsError, fit_effects
from spatialpipes.weather.indices import with_credible_frost
from spatialpipes.weather.reading import Weather, read_weather
from spatialpipes.weather.years import KindsOfYear, explained_share, kinds_of_year, trend, year_table


@dataclass(frozen=True)
class WeatherStudy:
    """What the weather did to the records. ``years`` is None where they are too few to tell."""

    weather: Weather
    years: pd.DataFrame | None
    summary: dict[str, Any]
    kinds: KindsOfYear | None = None  # None if the weather has no effect

    def forecast(self, yearly_breaks: float) -> dict[str, Any] | None:
        """Spread a forecast, which is for the records' normal weather, over the kinds of year."""
        if self.kinds is None:
            return None
        breaks = {kind: yearly_breaks * factor for kind, factor in self.kinds.factors.items()}
        return breaks | {"hardest_year": self.kinds.hardest_year, "years_of_weather": self.kinds.years}


def study_weather(network: Network, options: WeatherOptions) -> WeatherStudy | None:
    """Read the weather, if any is given, and fit it to all of the records."""
    if (weather := _weather_for(network, options)) is None:
        return None
    try:
        with one_blas_thread():
            effects = fit_effects(network, weather)
    except TooFewRecordsError as error:
        warn(sentence := f"The weather could not be fitted. {error}")
        return WeatherStudy(
            weather, None, {"sentence": sentence, "read": weather.understood, "terms": [], "trend": None}
        )
    notes = _notes(effects, network, weather)
    for note in notes:
        warn(note)
    explained = explained_share(effects)
    summary = {
        "sentence": _sentence(effects.kept, explained),
        "read": weather.understood,
        "fitted_by": "month" if effects.periods.months == 1 else "year",
        "from": f"{effects.fitted.index[0]:%Y-%m}",
        "to": f"{effects.fitted.index[-1] + pd.DateOffset(months=effects.periods.months - 1):%Y-%m}",
        "breaks": int(effects.fitted["observed"].sum()),
        "terms": effects.kept,
        "effects": effects.tried,
        "bases_c": effects.indices.bases_c,
        "dispersion": effects.dispersion,
        "explained": explained,
        "trend": trend(effects, network),
        "notes": notes,
    }
    return WeatherStudy(weather, year_table(effects), summary, kinds_of_year(effects) if effects.kept else None)


def weather_for_tests(network: Network, options: WeatherOptions, split: str) -> Weather | None:
    """Read the weather for a backtest, if any is given and the test has years of its own."""
    if options.weather is not None and split == "random":
        warn("Both halves of a random split had the same weather, so --weather is ignored.")
        return None
    return _weather_for(network, options)


def _weather_for(network: Network, options: WeatherOptions) -> Weather | None:
    """Read the weather, if any is given, and refuse it if it cannot be set against this network's breaks."""
    if options.weather is None:
        return None
    if network.breaks.empty:
        raise InputError("--weather needs the date of each break. Give the log with --breaks FILE, or leave it out.")
    with step("Reading the weather"):
        weather = with_credible_frost(read_weather(options))
    first, last = pd.Timestamp(network.records_from).replace(day=1), pd.Timestamp(network.records_to)
    if weather.readings["temp_c"][first:last].isna().all():
        read = weather.understood
        raise InputError(
            f"{read['source']} runs from {read['from']} to {read['to']}, and has no weather within the records of "
            f"breaks, {network.records_from} to {network.records_to}. Give the weather of those years."
        )
    return weather


def _sentence(kept: list[str], explained: float) -> str:
    if not kept:
        return "The weather explains nothing here that chance could not."
    causes = list(dict.fromkeys(term.removeprefix("earlier ") for term in kept))
    named = f"{', '.join(causes[:-1])} and {causes[-1]} explain" if causes[1:] else f"{causes[0]} explains"
    return f"{named.capitalize()} {explained:.0%} of how the years differ from their trend."


def _notes(effects: Effects, network: Network, weather: Weather) -> list[str]:
    """Say which parts of the records, and of the weather, were not fitted."""
    periods, source, notes = effects.periods, weather.understood["source"], []
    whole = periods.table[periods.table["on_record"] > 0.5]
    missing = whole.index[effects.factor.reindex(whole.index).isna()]
    if len(missing):
        unit = "month" if periods.months == 1 else "year"
        notes.append(
            f"{source} lacks {len(missing):,} of the records' {counted(len(whole), unit)}, in {_spans(missing.year)}. "
            "The weather was fitted on the others."
        )
    if periods.months > 1:
        notes.append("The log gives only years, so the weather was fitted on yearly totals, which show far less.")
        if periods.table.index[0].month > 1:
            notes.append("The years of the weather's table begin in July, as the log's do.")
    elif periods.years_without_months:
        coarse = _spans(periods.years_without_months)
        notes.append(f"The weather's fit skips {coarse}, in which many breaks have no month.")
    if gaps := network.provenance.counts["gap_years"]:
        notes.append(f"The weather's fit skips {_spans(gaps)}, in which breaks seem to be missing.")
    if "rain" in weather.understood["columns"] and all(each["term"] != "drought" for each in effects.tried):
        notes.append(f"{source} has too few usable readings of rain, so drought was not tried.")
    return notes


def _spans(years: Any) -> str:
    """Write years briefly, as in ``1997, 2020 to 2025``."""
    distinct = pd.Series(sorted(set(years)))
    runs = distinct.groupby((distinct.diff() != 1).cumsum()).agg(["first", "last"])
    return ", ".join(f"{first}" if first == last else f"{first} to {last}" for first, last in runs.to_numpy())
