"""How far filled-in install years miss, found by hiding known years in Kitchener and Montreux.

python -m benchmarks.imputation DATA_FOLDER
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import spatialpipes as sp
from spatialpipes.network.years import guess_years
from spatialpipes.numerics import Floats, centroids

NETWORKS = {"Kitchener": "kitchener/mains_placed.gpkg", "Montreux": "montreux/montreux.gpkg"}
FOLDS = 5
BLOCK_M = 500


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", sp.DataWarning)
    print("Mean error in years (and the share within five years), with a fifth of the known years hidden at a time")
    rows = {}
    for name, file in NETWORKS.items():
        network = sp.read_network(folder / file)
        xy = centroids(network.lines_m)
        known = ~network.pipes["imputed"].str.contains("inst_year").to_numpy() & np.isfinite(xy[:, 0])
        pipes, xy = network.pipes[known].reset_index(drop=True), xy[known]
        rng = np.random.default_rng(0)
        block = np.unique(xy // BLOCK_M, axis=0, return_inverse=True)[1]
        folds = {
            "single pipes": rng.integers(FOLDS, size=len(xy)),
            f"{BLOCK_M} m squares": rng.integers(FOLDS, size=block.max() + 1)[block],
        }
        for hiding, fold in folds.items():
            rows[f"{name}, {hiding}"] = errors(pipes["inst_year"].astype(float), pipes["material"], xy, fold)
    print(pd.DataFrame(rows).T.to_string())


def errors(year: pd.Series, material: pd.Series, xy: Floats, fold: Floats) -> dict[str, str]:
    guesses = pd.DataFrame(np.nan, year.index, ["spatialpipes", "nearest of the material", "median of the material"])
    stated = []
    for hidden in (fold == number for number in range(FOLDS)):
        shown = year.mask(hidden)
        ours, error = guess_years(shown, material, xy)
        median = shown.groupby(material).transform("median").fillna(shown.median())
        guesses[hidden] = np.column_stack([ours, nearest(shown, material, xy).fillna(median), median])[hidden]
        stated.append(error)
    missed = guesses.sub(year, axis=0).abs()
    result = {method: f"{years.mean():.1f} ({(years <= 5).mean():.0%})" for method, years in missed.items()}
    return result | {"error stated by check": f"{np.mean(stated):.1f}"}


def nearest(year: pd.Series, material: pd.Series, xy: Floats) -> pd.Series:
    guess = year.copy()
    for rows in material.groupby(material).indices.values():
        if len(dated := rows[year[rows].notna()]):
            guess[rows] = year[dated].to_numpy()[KDTree(xy[dated]).query(xy[rows])[1]]
    return guess


if __name__ == "__main__":
    main(Path(sys.argv[1]))
