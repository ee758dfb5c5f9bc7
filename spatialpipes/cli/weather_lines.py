"""What the commands print of the weather."""

from collections.abc import Mapping
from typing import Any

from spatialpipes.wording import amount


def run_lines(weather: Mapping[str, Any] | None) -> list[str]:
    if weather is None:
        return []
    if weather["trend"] is None:
        return ["Weather    too few years or breaks to fit it"]
    trend = f"trend per km {weather['trend']['rate']['percent']:+z.1f}% a year"
    if (forecast := weather["forecast"]) is None:
        return [f"Weather    explains nothing beyond chance; {trend}"]
    mild, normal, hard = (amount(forecast[kind]) for kind in ("mild", "normal", "hard"))
    causes = ", ".join(dict.fromkeys(term.removeprefix("earlier ") for term in weather["terms"]))
    return [f"Weather    {causes}: {normal} breaks in a normal year, {mild} if mild, {hard} if hard; {trend}"]


def backtest_lines(weather: Mapping[str, Any] | None) -> list[str]:
    if weather is None or not weather["tests"]:
        return []
    factors = {test["cutoff"]: test["weather_factor"] for test in weather["tests"]}
    changes = (f"{'unknown' if f is None else format(f - 1, '+z.0%')} after {cutoff}" for cutoff, f in factors.items())
    return [f"Weather    its effect on the breaks, in hindsight: {', '.join(changes)}"]
