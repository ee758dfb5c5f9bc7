"""How often the outlook's bands hold the future of towns with known ageing, and how long a large outlook takes.

python -m benchmarks.outlook [--towns N] [--model NAME] [--pipes N] [--parts bands speed]
"""

import argparse
import time

import numpy as np
import pandas as pd

import spatialpipes as sp
from benchmarks.markdown import say, table
from spatialpipes.renewal import build_outlook, project_breaks
from tests.renewal.outlook.ageing_towns import END, LAWS, AgeingTown, coverage, forecast_of

FIRST_SEED = 1000  # The bands were designed on the seeds below 100.


def bands(towns: int, model: str) -> None:
    found = []
    for number, seed in enumerate(range(FIRST_SEED, FIRST_SEED + towns)):
        town = AgeingTown.draw(seed, LAWS[number % len(LAWS)])
        forecast = forecast_of(town, seed, model=model)
        shown = forecast.projection.materials[0].shown
        found.append(coverage(town, forecast).assign(law=town.law, shown=shown, seed=seed))
    years = pd.concat(found).assign(ratio=lambda each: each["breaks"] / each["true"], towns="all")
    years["decade"] = 1 + (years["year"] - END) // 10
    for by in ("towns", "law", "decade"):
        means = years.groupby([by, "scenario"])[["held", "below", "above", "ratio", "shown"]].mean()
        table(f"{towns} towns, {model} model: {by}", means.reset_index(), 3)
    error = years.groupby("seed")["held"].mean().sem()
    say(f"\nThe standard error of the share held in all towns is {error:.3f}.")


def speed(count: int) -> None:
    town, rng = AgeingTown.draw(0, "exponential", count=count), np.random.default_rng(0)
    breaks = town.expected(END)
    pipes = town.pipes.assign(
        inst_year=town.pipes["laid"] // 1,
        n_breaks=rng.poisson(20 * town.expected(END - 10)),
        exp_breaks=5 * breaks,
        stretch=np.arange(count) // 2,
        cost=town.pipes["length_m"],
        benefit=breaks,
        forced_out=False,
        year=np.where(rng.random(count) < 0.05, rng.integers(END, END + 5, count), np.nan),
        cust_per_break=rng.integers(100, size=count),
    )
    trends = {name: {"rise": 0.02, "se": 0.002} for name in pipes["material"].unique()}
    summary = {"records_from": "2000-01-01", "as_of": "2019-12-31", "horizon_years": 5, "trend_on_same_pipes": trends}
    budgets, options = dict.fromkeys(range(END, END + 5), pipes["cost"].sum() / 100), sp.Settings(ageing="2%")
    started = time.process_time()
    projection = project_breaks(pipes, summary, 0.0001, options)
    projected = time.process_time()
    build_outlook(pipes, projection, summary, budgets, options, 1.2)
    say(f"\n{count:,} pipes: projection {projected - started:.2f} s, outlook {time.process_time() - projected:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towns", type=int, default=24)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--pipes", type=int, default=245_000)
    parser.add_argument("--parts", nargs="+", choices=["bands", "speed"], default=["bands", "speed"])
    arguments = parser.parse_args()
    if "bands" in arguments.parts:
        bands(arguments.towns, arguments.model)
    if "speed" in arguments.parts:
        speed(arguments.pipes)


if __name__ == "__main__":
    main()
