"""What an analyst would write with the usual tools, each given its fastest options and every core."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.stopwatch import Stopwatch

BAND_M = 304.8
PERIOD_YEARS = 5


def points(city: Path) -> tuple[np.ndarray, np.ndarray]:
    with np.load(city / "points.npz") as stored:
        return stored["xy"], stored["counts"]


def with_pygeoda(city: Path, out: Path, watch: Stopwatch) -> str:
    import geopandas as gpd
    import pygeoda

    xy, counts = points(city)
    layer = pygeoda.open(gpd.GeoDataFrame({"v": counts}, geometry=gpd.points_from_xy(*xy.T)))
    with watch("Weights"):
        weights = pygeoda.distance_weights(layer, BAND_M, is_inverse=True)
    with watch("Local"):
        pygeoda.local_moran(weights, counts.tolist(), permutation_method="lookup-table", cpu_threads=os.cpu_count())
    return f"{weights.mean_neighbors():.0f} neighbours each"


def with_esda(city: Path, out: Path, watch: Stopwatch) -> str:
    xy, counts = points(city)
    # Not timed: it starts the workers and compiles, though they may compile again for larger arrays.
    esda_moran(xy[:2000], counts[:2000], Stopwatch())
    overall, _ = esda_moran(xy, counts, watch)
    return f"I {overall.I:.4f}, {overall.w.mean_neighbors:.0f} neighbours each"


def esda_moran(xy: np.ndarray, values: np.ndarray, watch: Stopwatch) -> tuple[Any, Any]:
    import esda
    import libpysal
    import numba  # noqa: F401 - esda runs without it, but so slowly that the comparison would be unfair

    with watch("Weights"):
        weights = libpysal.weights.DistanceBand(xy, BAND_M, binary=False, alpha=-1, silence_warnings=True)
        weights.transform = "r"
    with watch("Global"):
        overall = esda.Moran(values, weights, permutations=999)
    with watch("Local"):
        local = esda.Moran_Local(values, weights, permutations=999, n_jobs=-1, keep_simulations=False, seed=0)
    return overall, local


def plain_script(city: Path, out: Path, watch: Stopwatch) -> str:
    """No cleaning, no linking by location, no choice of terms or period, no scores and no styles.

    Its hotspots are those of :func:`with_esda`, which scale.py measures once and adds.
    """
    import geopandas as gpd
    import pandas as pd
    import rasterio
    import statsmodels.api as sm

    with watch("Read"):
        pipes = gpd.read_file(city / "mains.gpkg")
        pipes = pipes[pipes["RETIREDATE"].isna()].set_index("FACILITYID")
        laid = pd.to_datetime(pipes["INSTALLDATE"]).dt.year
        pipes = pipes.assign(laid=laid.fillna(laid.median()), log_length=np.log(pipes.length))
        breaks = pd.read_csv(city / "breaks.csv", parse_dates=["BREAK_DATE"]).query("TYPE == 'MAIN'")
    with watch("Overlays"):
        for name in ("soil", "land_use"):
            polygons = gpd.read_file(city / f"{name}.gpkg")
            pieces = gpd.overlay(pipes[["geometry"]].reset_index(), polygons, keep_geom_type=True)
            longest = pieces.loc[pieces.length.groupby(pieces["FACILITYID"]).idxmax()]
            pipes = pipes.join(longest.set_index("FACILITYID").drop(columns="geometry"))
        xy = pipes.centroid.get_coordinates().to_numpy()
        with rasterio.open(city / "elevation.tif") as raster:
            pipes["elevation"] = raster.read(1)[rasterio.transform.rowcol(raster.transform, *xy.T)]

    def counts(first: int, end: int) -> Any:
        within = breaks[breaks["BREAK_DATE"].dt.year.between(first, end - 1)]
        return within["ASSET_ID"].value_counts().reindex(pipes.index, fill_value=0)

    def as_at(year: int) -> Any:
        broke = (counts(year, year + PERIOD_YEARS) > 0).astype(int)
        rows = pipes.drop(columns="geometry").assign(age=year - pipes["laid"], past=counts(2000, year), broke=broke)
        return rows[rows["age"] >= 0].reset_index()

    with watch("Fit"):
        panel = pd.concat([as_at(year) for year in range(2000, 2025, PERIOD_YEARS)], ignore_index=True)
        formula = "broke ~ age + past + log_length + DIAMETER + MATERIAL + corrosivity + ph + use + elevation"
        fit = sm.GEE.from_formula(formula, "FACILITYID", panel, family=sm.families.Binomial()).fit()
    with watch("Forecast"):
        pipes["p_fail"] = fit.predict(as_at(2025).set_index("FACILITYID"))
    with watch("Write"):
        pipes.to_file(out / "results.gpkg")
    return f"{pipes['p_fail'].sum():,.0f} pipes expected to break"
