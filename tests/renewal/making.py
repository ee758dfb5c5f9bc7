"""Inventories with known lives, and scored pipes with known forecasts."""

import json

import numpy as np
import pandas as pd
import shapely

import spatialpipes as sp
from tests.helpers import on_map, quietly

START, END = 1995, 2020  # of the retirement records: to the last day of 2019
# One unit of money for each metre.
UNIT_COSTS = pd.DataFrame({"diam_mm": [150], "cost_per_m": [1]})


def days(years):
    return pd.Series(pd.Timestamp("1970-01-01") + pd.to_timedelta((years - 1970) * 365.2425, unit="D")).dt.normalize()


def inventory(lives, seed=0, laid_between=(1880, 1975), material="CI"):
    """Return a utility's inventory of pipes with these lives, without those retired before its records began."""
    laid = np.random.default_rng([seed, 99]).uniform(*laid_between, len(lives))
    ended = laid + lives
    pipes = {"installed": days(laid), "retired": days(np.where(ended < END, ended, np.nan))}
    frame = pd.DataFrame(pipes | {"material": material, "diameter": 150, "length_m": 100.0})
    return frame[ended > START].reset_index(drop=True).rename_axis("pipe_id").reset_index()


def lives_of(pipes, **options):
    with quietly():
        return sp.service_life(pipes=pipes, **{"records_from": START, "as_of": END - 1, "resamples": 0} | options)


def street(rates, piece_m=100.0, y=0.0):
    """Return a row of pipes running east, each with its breaks per km."""
    edges = np.append(0, np.cumsum(np.broadcast_to(piece_m, len(rates))))
    return [([(west, y), (east, y)], rate) for west, east, rate in zip(edges, edges[1:], rates, strict=False)]


def scored(folder, pipes, geometry=True, summary=None, **columns):
    """Write a run's folder of these (points, breaks per km), named P0, P1..., and a distant pipe that never breaks."""
    lines = [shapely.LineString(points) for points, _ in pipes] + [shapely.LineString([(0, -9000), (90_000, -9000)])]
    length_m, rate = shapely.length(lines).round(6), np.array([rate for _, rate in pipes] + [0])
    fields = {
        "pipe_id": [f"P{n}" for n in range(len(lines))],
        "length_m": length_m,
        "diam_mm": 150.0,
        "material": "cast iron",
        "inst_year": [1950] * len(pipes) + [2015],
        "n_breaks": 0,
        "exp_breaks": rate * length_m / 1000,
        "conseq": 1.0,
    }
    fields |= {name: [*values, max(values)] for name, values in columns.items()}
    folder.mkdir(exist_ok=True)
    if geometry:
        on_map(lines, **fields).to_file(folder / "results.gpkg", layer="pipes")
    else:
        pd.DataFrame(fields).to_csv(folder / "pipes.csv", index=False)
    header = {"format_version": 1, "command": "run", "as_of": "2020-12-31", "horizon_years": 5, "model": "logistic"}
    (folder / "summary.json").write_text(json.dumps(header | (summary or {})), encoding="utf-8")
    return folder


def planned(results, **options):
    with quietly():
        return sp.plan(results, **{"costs": UNIT_COSTS, "years": 1} | options)


def members(plan):
    """Return the pipes of each project, by their numbers."""
    return [sorted(int(name[1:]) for name in ids) for _, ids in plan.pipes.groupby("project")["pipe_id"]]
