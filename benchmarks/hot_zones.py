"""The hot zones' false alarms, power, stability and speed, and how Kitchener's held.

python -m benchmarks.hot_zones [FOLDER_OF_KITCHENER]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import spatialpipes as sp
from benchmarks.markdown import heading, row
from benchmarks.zone_towns import LAYOUTS, breaks_on, cut_at_random, mains, overlap, zones_along, zones_over_area

NOISE_RUNS, PLANTED_RUNS = 200, 20
DISTRICT = shapely.Point(1100, 1500).buffer(450)
NOISES = {
    "Equal rates": ({}, True),
    "Frailty": ({"frailty": 2}, True),
    "Frailty, counts only": ({"frailty": 2}, False),
    "Frailty, 10 breaks a km": ({"frailty": 2, "per_km": 10}, True),
    "Lognormal frailty": ({"frailty": 4, "lognormal": True}, True),
}


def false_alarms() -> None:
    heading("Runs on noise that show a zone", "Mains", *NOISES, "Frailty, without pipes")
    for layout in LAYOUTS:
        lines, seeds = mains(layout), range(1000, 1000 + NOISE_RUNS)
        found = [
            [zones_along(lines, breaks_on(lines, seed, **noise), placed=placed) for seed in seeds]
            for noise, placed in NOISES.values()
        ]
        found.append([zones_over_area(shapely.get_coordinates(breaks_on(lines, s, frailty=2).points)) for s in seeds])
        row(layout, *(f"{np.mean([len(zones) > 0 for zones in runs]):.1%}" for runs in found))


def power() -> None:
    columns = ("Found", "Overlap with it", "Overlap after cutting", "The same, with ids only", "Found without pipes")
    heading("A planted district", "Its rate", "Frailty", *columns)
    lines = mains("even blocks")
    for times, frailty in ((2, 0), (3, 0), (3, 2), (5, 2)):
        fits, cut, by_id, alone = [], [], [], 0
        for seed in range(PLANTED_RUNS):
            breaks = breaks_on(lines, seed, frailty=frailty, district=DISTRICT, times=times)
            alone += shapely.intersects(zones_over_area(shapely.get_coordinates(breaks.points)), DISTRICT).any()
            if shapely.intersects(zones := zones_along(lines, breaks), DISTRICT).any():
                pieces = cut_at_random(lines, breaks, seed)
                fits.append(overlap(zones, [DISTRICT]))
                cut.append(overlap(zones, zones_along(*pieces)))
                by_id.append(overlap(zones_along(lines, breaks, placed=False), zones_along(*pieces, placed=False)))
        means = (f"{pd.Series(each).mean():.2f}" if each else "–" for each in (fits, cut, by_id))
        row(f"{times}×", str(frailty), f"{len(fits)} of {PLANTED_RUNS}", *means, f"{alone} of {PLANTED_RUNS}")


def speed() -> None:
    heading("Speed", "Pipes", "Breaks", "Zones", "Seconds")
    lines = mains("even blocks", 35_000)
    districts = shapely.multipoints(np.random.default_rng(0).uniform(0, 35_000, (40, 2))).buffer(600)
    shapely.prepare(districts)
    breaks = breaks_on(lines, 0, frailty=2, district=districts, times=5)
    start = time.process_time()
    zones = zones_along(lines, breaks)
    row(f"{len(lines):,}", f"{len(breaks.lines):,}", str(len(zones)), f"{time.process_time() - start:.1f}")


def kitchener(folder: Path) -> None:
    columns = ("Zones", "Share of the length", "Times the town's rate, before", "In the next five years")
    heading("Kitchener", "As of", *columns, "Overlap with the row above")
    inputs = {"pipes": folder / "mains_placed.gpkg", "breaks": folder / "Water_Main_Breaks.csv"}
    inputs["breaks_where"] = {"BREAK_TYPE": "MAIN"}
    network, earlier = sp.read_network(**inputs), None
    for day in map(pd.Timestamp, ("2011-01-01", "2011-12-31", "2016-01-01", "2016-12-31")):
        result = sp.run(**inputs, as_of=day.date(), model="poisson", permutations=19)
        pipes, outlines = result.pipes, result.zones.geometry.to_numpy()
        inside = pipes.centroid.within(shapely.union_all(outlines))
        later = network.breaks["pipe"][network.breaks["date"].between(day, day + pd.DateOffset(years=5), "right")]
        share = pipes["length_m"][inside].sum() / pipes["length_m"].sum()
        before = pipes["n_breaks"][inside].sum() / pipes["n_breaks"].sum() / share
        after = inside[later[later.isin(pipes.index)]].mean() / share
        same = "–" if earlier is None else f"{overlap(outlines, earlier):.2f}"
        row(str(day.date()), str(len(outlines)), f"{share:.1%}", f"{before:.1f}", f"{after:.1f}", same)
        earlier = outlines


if __name__ == "__main__":
    warnings.simplefilter("ignore", sp.DataWarning)
    speed()
    power()
    if len(sys.argv) > 1:
        kitchener(Path(sys.argv[1]))
    false_alarms()
