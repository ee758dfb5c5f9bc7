"""Runs one engine of scale.py: python -m benchmarks.engines ENGINE CITY OUT

An engine imports its libraries itself, so that it pays for no other's.
"""

import json
import sys
import warnings
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks import peers
from benchmarks.stopwatch import Stopwatch, peak_bytes

DISTRICT_PIPES = 200


def generate(city: Path, out: Path, watch: Stopwatch) -> str:
    from spatialpipes.synthetic.town import synthetic_city

    town = synthetic_city(int(city.name))
    town.write(city)
    pipes = town.pipes[town.pipes["RETIREDATE"].isna()]
    counts = pipes["FACILITYID"].map(town.breaks["ASSET_ID"].value_counts()).fillna(0)
    np.savez(city / "points.npz", xy=pipes.centroid.get_coordinates().to_numpy(), counts=counts.to_numpy(dtype=float))
    return ""


def hotspots(city: Path, out: Path, watch: Stopwatch, *, further_draws: bool = True, planted: bool = False) -> str:
    import pandas as pd

    from benchmarks import fields
    from spatialpipes import Settings
    from spatialpipes.hotspots import morans_i
    from spatialpipes.hotspots.sample import Sample, take_sample

    xy, counts = peers.points(city)
    if planted:
        counts, district = fields.planted(xy, DISTRICT_PIPES, times=5)
    watch.time_calls(Weights=(Sample, "checked_weights"), Global=(morans_i, "global_moran"))
    start = perf_counter()
    with watch("Weights"):
        sample = take_sample(pd.Series(counts), xy)
    moran = morans_i.moran_of_sample(sample, Settings(), further_draws=further_draws)
    watch.stages["Local"] = perf_counter() - start - sum(watch.stages.values())
    if planted:
        return f"{moran.local['cluster'][district].isin(['HH', 'LH']).sum()} of its {DISTRICT_PIPES} pipes found"
    return f"I {moran.I:.4f}, {(moran.local['cluster'] == 'HH').sum():,} hot"


def run(city: Path, out: Path, watch: Stopwatch, *, model: str) -> str:
    from spatialpipes import forecasting, pipeline

    watch.time_calls(
        Read=(pipeline, "build_network_and_mains"),
        Overlays=(forecasting, "with_overlays"),
        Stretches=(forecasting, "find_stretches"),
        Fit=(pipeline.Fitter, "fit"),
        Forecast=(pipeline, "assess"),
        Backtest=(pipeline, "backtest_of_run"),
        Hotspots=(pipeline, "find_pipe_hotspots"),
    )
    overlays = {"soil": city / "soil.gpkg", "land": city / "land_use.gpkg", "elevation": city / "elevation.tif"}
    inputs = {"pipes": city / "mains.gpkg", "breaks": city / "breaks.csv", "breaks_where": "TYPE=MAIN"}
    result = pipeline.run(**inputs, overlays=overlays, model=model)
    with watch("Write"):
        result.write(out / "results")
    return f"{result.summary['expected_breaks']:,.0f} breaks expected ({result.summary['model']})"


def demo(city: Path, out: Path, watch: Stopwatch) -> str:
    from spatialpipes.cli import main

    main(["demo", "--out", str(out / "demo")])
    return f"{sum(path.is_file() for path in (out / 'demo').rglob('*'))} files"


ENGINES = {
    "generate": generate,
    "ours-999": partial(hotspots, further_draws=False),
    "ours": hotspots,
    "ours-planted": partial(hotspots, planted=True),
    "pygeoda": peers.with_pygeoda,
    "esda": peers.with_esda,
    "logistic": partial(run, model="logistic"),
    "auto": partial(run, model="auto"),
    "script": peers.plain_script,
    "demo": demo,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    engine, city, out = sys.argv[1:]
    stopwatch = Stopwatch()
    note = ENGINES[engine](Path(city), Path(out), stopwatch)
    Path(out, "report.json").write_text(json.dumps([stopwatch.stages, peak_bytes(), note]), encoding="utf-8")
