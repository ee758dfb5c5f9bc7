"""Writes the synthetic town as the files that a utility would have."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from geopandas import GeoDataFrame
from rasterio.transform import Affine

from spatialpipes.common import FORMAT_VERSION, SAMPLE_KIND
from spatialpipes.formats import replacing, write_csv, write_layer
from spatialpipes.synthetic.landscape import elevation_m
from spatialpipes.synthetic.supply import ISOLATION

# The town lies in the middle of the Atlantic, so that nobody takes it for a real place.
CRS = "EPSG:32625"
ORIGIN = np.array([500_000.0, 4_800_000.0])
_CELL_M = 25

_README = """\
# A synthetic town

Everything here is made up, by `spatialpipes.synthetic_town()`. No pipe, break or place is real.

| File | Content |
|---|---|
| `mains.gpkg` | The inventory, with some retired pipes, missing years and misspelt materials |
| `breaks.csv` | Breaks from 2000 to 2024, with duplicates, service leaks and rows without a pipe id |
| `soil.gpkg`, `land_use.gpkg`, `roads.gpkg`, `elevation.tif` | Overlays. Only the soil's corrosivity affects breaks |
{assets}| `project.toml` | Run it with `spatialpipes run project.toml --out results` |
"""
_ASSETS = {
    "valves": "Isolation valves, a few of them normally closed, and some hydrant and air valves",
    "customers": "Points beside the mains, each with its number of households",
    "sources": "The tanks that feed the town",
}
_VALVES_WHERE = f'\n[valves_where]\nFUNCTION = "{ISOLATION}"\n'
_PROJECT = f"""\
# A synthetic town. Paths are relative to this file.
format_version = {FORMAT_VERSION}
pipes = "mains.gpkg"
breaks = "breaks.csv"
{{assets}}
[breaks_where]
TYPE = "MAIN"
{{valves_where}}
[overlay]
soil = "soil.gpkg"
land = "land_use.gpkg"
road = "roads.gpkg"
elevation = "elevation.tif"
"""


def write_town_files(folder: Path, layers: Mapping[str, GeoDataFrame], breaks: pd.DataFrame) -> Path:
    """Write the layers, the log, an elevation raster, a README and a project file, and return the last one's path."""
    with replacing(folder, SAMPLE_KIND) as staging:
        for name, frame in layers.items():
            write_layer(frame, staging / f"{name}.gpkg", name)
        write_csv(breaks, staging / "breaks.csv")
        _write_elevation(staging / "elevation.tif", *layers["soil"].total_bounds)
        assets = [name for name in _ASSETS if name in layers]
        readme = _README.format(assets="".join(f"| `{name}.gpkg` | {_ASSETS[name]} |\n" for name in assets))
        project = _PROJECT.format(
            assets="".join(f'{name} = "{name}.gpkg"\n' for name in assets),
            valves_where=_VALVES_WHERE if "valves" in assets else "",
        )
        (staging / "README.md").write_text(readme, encoding="utf-8")
        (staging / "project.toml").write_text(project, encoding="utf-8")
    return folder / "project.toml"


def _write_elevation(path: Path, west: float, south: float, east: float, north: float) -> None:
    x, y = np.meshgrid(np.arange(west, east, _CELL_M) + _CELL_M / 2, np.arange(north, south, -_CELL_M) - _CELL_M / 2)
    heights = elevation_m(np.column_stack([x.ravel(), y.ravel()]) - ORIGIN).round(1).reshape(x.shape)
    transform = Affine(_CELL_M, 0, west, 0, -_CELL_M, north)
    size = {"width": x.shape[1], "height": x.shape[0], "count": 1}
    with rasterio.open(
        path, "w", "GTiff", **size, dtype="float32", crs=CRS, transform=transform, compress="deflate"
    ) as raster:
        raster.write(heights.astype("float32"), 1)
