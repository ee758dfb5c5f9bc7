"""Adds what the weather did to the results of a run and of a backtest. No other figure of theirs changes."""

from dataclasses import replace
from typing import Any

from spatialpipes.network import Network
from spatialpipes.results.backtest import Backtest
from spatialpipes.results.run import Result
from spatialpipes.results.summary import json_rows
from spatialpipes.weather import Weather, WeatherStudy, with_weather_that_came


def run_with_weather(result: Result, study: WeatherStudy | None) -> Result:
    """Return the run with its table of years, its forecast for each kind of year, and its backtest's weather."""
    summary, backtest = result.summary, result.backtest
    if backtest is not None:
        backtest = backtest_with_weather(backtest, result.network, None if study is None else study.weather)
    if study is None:
        return replace(result, summary=summary | {"weather": None}, backtest=backtest)
    weather = study.summary | {
        "forecast": study.forecast(summary["expected_breaks"] / summary["horizon_years"]),
        "backtest": None if backtest is None else _own_test(backtest, summary["model"]),
    }
    return replace(result, summary=summary | {"weather": weather}, weather=study.years, backtest=backtest)


def backtest_with_weather(backtest: Backtest, network: Network, weather: Weather | None) -> Backtest:
    """Return the backtest with the totals that the weather that came would have given."""
    if weather is None:
        return replace(backtest, summary=backtest.summary | {"weather": None})
    table = with_weather_that_came(backtest.scores, network, weather)
    summary = backtest.summary | {"weather": {"read": weather.understood, "tests": json_rows(table)}}
    return replace(backtest, summary=summary, weather=table)


def _own_test(backtest: Backtest, model: str) -> dict[str, Any]:
    """Return the row of the forecast that the run's verdict is about."""
    return next(row for row in backtest.summary["weather"]["tests"] if row["model"] == model)
