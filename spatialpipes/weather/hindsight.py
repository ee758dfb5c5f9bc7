"""What a backtest's totals would have been with the weather that came."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.network import Network
from spatialpipes.units import decimal_years
from spatialpipes.weather.effects import TooFewRecordsError, fit_effects
from spatialpipes.weather.reading import Weather
from spatialpipes.wording import percent

_LEAST_COVERED = 0.75


def with_weather_that_came(scores: pd.DataFrame, network: Network, weather: Weather) -> pd.DataFrame:
    """Return the table of backtest_weather.csv, for the rows of a backtest's ``scores`` that forecast a total."""
    tests = scores.dropna(subset="predicted").reset_index(drop=True)
    years = tests.groupby("cutoff")["years"].first()
    outcomes = {cutoff: _outcome(network.as_of(cutoff), span, weather) for cutoff, span in years.items()}
    table = tests[["cutoff", "model", "observed", "predicted", "ratio"]].join(
        pd.DataFrame(map(outcomes.get, tests["cutoff"]))
    )
    table.insert(5, "predicted_weather", table["predicted"] * table["weather_factor"])
    table.insert(6, "ratio_weather", table["predicted_weather"] / table["observed"])
    return table


def _outcome(past: Network, years: float, weather: Weather) -> dict[str, Any]:
    """Fit the effects on the ``past`` alone, and apply them to the weather of the ``years`` that followed."""
    unknown = {"weather_factor": np.nan, "terms": "", "covered": np.nan}
    try:
        effects = fit_effects(past, weather)
    except TooFewRecordsError as error:
        return unknown | {"note": f"Too little is known by the cutoff. {error}"}
    months = effects.periods.months
    edges = pd.date_range(effects.periods.table.index[-1], periods=int(years * 12 / months) + 3, freq=f"{months}MS")
    times = decimal_years(edges)
    inside = np.diff(np.clip(times, past.window_end, past.window_end + years)) / np.diff(times)
    weights, factor = inside * effects.season[edges[:-1].month].to_numpy(), effects.factor.reindex(edges[:-1])
    covered = float(np.average(factor.notna(), weights=weights))
    if covered < _LEAST_COVERED:
        share = f"only {percent(covered)}" if covered else "none"
        return unknown | {"covered": covered, "note": f"The weather is known for {share} of the test."}
    return {
        "weather_factor": float(np.average(factor.fillna(1), weights=weights)),
        "terms": ", ".join(effects.kept),
        "covered": covered,
        "note": "" if effects.kept else "The records before the cutoff show no clear effect of the weather.",
    }
