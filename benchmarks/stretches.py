"""Stretches and their classes on Kitchener and Montreux, and the graph against Montreux's own nodes.

python -m benchmarks.stretches FOLDER_OF_THE_DATA_SETS
"""

import sys
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import spatialpipes as sp
from benchmarks.kitchener import CUTOFFS
from benchmarks.markdown import heading, row, table
from spatialpipes.common import recording_warnings
from spatialpipes.topology import Connections


def networks(folder: Path) -> dict[str, dict[str, Any]]:
    city, town = folder / "kitchener", folder / "montreux" / "montreux.gpkg"
    kitchener = {"pipes": city / "mains_placed.gpkg", "breaks": city / "Water_Main_Breaks.csv"}
    kitchener_mains = kitchener | {"breaks_where": "BREAK_TYPE=MAIN"}
    in_use = {"status": "in use", "function": ["Conduite de distribution", "Conduite de transport"]}
    return {
        "Kitchener": kitchener_mains,
        "Kitchener, with `--streets`": kitchener_mains | {"streets": city / "streets.gpkg"},
        "Kitchener, as a table with street segments": kitchener_mains | {"pipes": city / "Water_Mains.csv"},
        "Montreux, distribution and transport mains": {"pipes": town, "breaks": town, "pipes_where": in_use},
    }


def sizes(inputs: dict[str, dict[str, Any]]) -> None:
    heading("Stretches", "Network", "Pipes", "Stretches", "Median", "Lone pieces", "Top 50: shortest", "Top 50: named")
    for name, options in inputs.items():
        result = sp.run(**options, permutations=19)
        length_m, named = result.stretches["length_m"], result.stretches["street"][:50].count()
        lone = f"{(length_m < 20).sum()}, {length_m[length_m < 20].sum() / length_m.sum():.1%} of the length"
        counts = f"{len(result.pipes):,}", f"{len(length_m):,}"
        row(name, *counts, f"{length_m.median():.0f} m", lone, f"{length_m[:50].min():.1f} m", str(named))


def classes(options: dict[str, Any]) -> None:
    tested = sp.backtest(**options, model="auto", cutoffs=CUTOFFS)
    scores = tested.scores.groupby("model")[["area", "stretch_area", "caught_5", "stretch_caught_5"]].mean()
    table("By pipe and by stretch", scores.reset_index(), 3)
    means = tested.classes.groupby("rate_class")[["length_share", "predicted_rate", "observed_rate"]].mean()
    table("Classes", means.reset_index(), 3)


def joins(folder: Path) -> None:
    pipes = gpd.read_file(folder / "montreux.gpkg", layer="pipes")
    nodes = pd.read_csv(folder / "pipe_nodes.csv").set_index("id").loc[pipes["id"]].reset_index(drop=True)
    stored = Connections(np.full(len(pipes), None), nodes.set_axis(["from_node", "to_node"], axis=1), 1).adjacency
    heading("Montreux's joins", "Gap", "In its nodes", "Of those, found", "Found besides")
    for gap_m in (0.1, 1):
        found = Connections(shapely.force_2d(pipes.geometry.to_numpy()), nodes[[]], gap_m).adjacency
        both = found.multiply(stored).nnz
        row(f"{gap_m:g} m", *(f"{count // 2:,}" for count in (stored.nnz, both, found.nnz - both)))


if __name__ == "__main__":
    data = Path(sys.argv[1])
    with recording_warnings(pass_on=False):
        sizes(networks(data))
        classes(networks(data)["Kitchener"])
    joins(data / "montreux")
