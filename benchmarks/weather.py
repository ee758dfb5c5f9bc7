"""The weather's effects in Kitchener and Calgary, and how the fit does where the truth is known.

python -m benchmarks.weather FOLDER_OF_THE_DATA_SETS [--runs N] [--parts real simulated]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import heading, row, say, table
from spatialpipes.common import recording_warnings
from spatialpipes.numerics import one_blas_thread
from spatialpipes.weather import study_weather
from tests.weather.making import fitted

CITIES = {
    "kitchener": ("Water_Mains.csv", "Water_Main_Breaks.csv", "weather_monthly.csv", {"BREAK_TYPE": "MAIN"}),
    "calgary": ("mains.csv", "breaks.csv", "weather_daily.csv", {}),
}
CUTOFFS = {"kitchener": range(2004, 2021), "calgary": range(1995, 2019)}
TOWNS = {
    "25 years, 100 breaks a year": {},
    "The same, with odd months and years": {"rough": True},
    "25 years, 10 breaks a year": {"yearly": 10},
    "8 years, 100 breaks a year, with odd months and years": {"rough": True, "first_year": 2017},
}
TRUTH = {"frost": 40, "heat": 15, "drought": 10}


def real(folder: Path) -> None:
    for city, (pipes, breaks, weather, where) in CITIES.items():
        network = sp.read_network(folder / city / pipes, folder / city / breaks, breaks_where=where)
        study = study_weather(network, sp.Settings(weather=folder / city / weather))
        assert study is not None
        effects = pd.DataFrame(study.summary["effects"])
        table(city, effects[["term", "kept", "per", "unit", "percent", "low", "high"]], 1)
        say(f"\n{study.summary['sentence']}\nFor 100 in a normal year: {study.forecast(100)}\n{study.summary['trend']}")
        # Each year's total from the records up to the year before.
        cutoffs = [str(year) for year in CUTOFFS[city]]
        tests = sp.backtest(network, model="poisson", weather=folder / city / weather, cutoffs=cutoffs, horizon=1)
        tests = tests.weather.query("model == 'poisson'").dropna(subset="ratio_weather")
        logs = np.log(tests[["ratio", "ratio_weather"]])
        heading(f"{city}: {len(tests)} forecasts of one year", "Error", "At normal weather", "With what came")
        row("Mean absolute", *map("{:.1%}".format, np.expm1(logs).abs().mean()))
        row("Standard deviation of the log ratio", *map("{:.3f}".format, logs.std()))


def simulated(runs: int) -> None:
    heading(f"{runs} towns each", "Records", "A term kept, with no effect", *(f"{t} +{p}%" for t, p in TRUTH.items()))
    for name, town in TOWNS.items():
        false = np.mean([bool(fitted({}, seed, **town).kept) for seed in range(runs)])
        tried = pd.DataFrame([each for seed in range(runs // 4) for each in fitted(TRUTH, seed, **town).tried])
        cells = []
        for term, percent in TRUTH.items():
            rows = tried[tried["term"] == term]
            covered = ((rows["low"] < percent) & (percent < rows["high"])).mean()
            cells.append(
                f"kept {rows['kept'].mean():.0%}, median {rows['percent'].median():+.0f}%, covered {covered:.0%}"
            )
        row(name, f"{false:.1%}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=120, help="with no effect; a quarter as many have effects")
    parser.add_argument("--parts", nargs="+", default=["real", "simulated"])
    given = parser.parse_args()
    with recording_warnings(pass_on=False), one_blas_thread():
        if "real" in given.parts:
            real(given.folder)
        if "simulated" in given.parts:
            simulated(given.runs)
