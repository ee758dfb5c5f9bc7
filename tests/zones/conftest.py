from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.zone_towns import breaks_on, mains
from tests.helpers import on_map


class Planted(NamedTuple):
    pipes: gpd.GeoDataFrame
    breaks: gpd.GeoDataFrame
    district: shapely.Geometry


@pytest.fixture(scope="package")
def planted():
    """A grid of streets with 20 years of breaks, five times as many in one round district."""
    lines, district, rng = mains("even blocks"), shapely.Point(1100, 1500).buffer(450), np.random.default_rng(0)
    west, south, _, north = shapely.bounds(lines).T
    streets = [f"E{y:.0f} ST" if y == top else f"N{x:.0f} AVE" for x, y, top in zip(west, south, north, strict=True)]
    ids = [f"P{number}" for number in range(len(lines))]
    pipes = on_map(lines, pipe_id=ids, material="CI", diameter=150, installed=1960, STREET=streets)
    owners, points = breaks_on(lines, 0, 3, district=district, times=5)
    days = pd.Timestamp("2001-01-01") + pd.to_timedelta(np.r_[0, 7304, rng.integers(7305, size=len(owners) - 2)], "D")
    breaks = on_map(points, pipe_id=np.array(ids)[owners], date=days, STREET=np.array(streets)[owners])
    return Planted(pipes, breaks, on_map([district]).geometry[0])
