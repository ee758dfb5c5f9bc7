"""Generates the ground under the town: a river valley, soils, land uses and elevation.

The valley repeats, so the landscape suits a town of any size.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from spatialpipes.numerics import Array, Floats, Ints

_VALLEYS_APART_M = 4200.0


def river_distance_m(xy: Floats) -> Floats:
    """Return each point's distance from the nearest river, measured north to south."""
    x, y = xy.T
    across = y + 450 - 0.35 * x - 190 * np.sin(x / 430) - 70 * np.sin(x / 170 + 1)
    return np.abs((across + _VALLEYS_APART_M / 2) % _VALLEYS_APART_M - _VALLEYS_APART_M / 2)


def elevation_m(xy: Floats) -> Floats:
    x, y = xy.T
    return 112 + 46 * np.tanh(river_distance_m(xy) / 900) + 7 * np.sin(x / 520) * np.cos(y / 610) + 3 * np.sin(y / 230)


@dataclass(frozen=True)
class VoronoiCells:
    """Irregular polygons that tile a square around the town. Each is the ground nearest to its seed."""

    seeds: Floats
    half_width_m: float

    @classmethod
    def scatter(cls, half_width_m: float, size_m: float, rng: np.random.Generator) -> "VoronoiCells":
        """Make cells about ``size_m`` across, from a jittered grid of seeds."""
        count = max(3, int(2 * half_width_m / size_m))
        axis = (np.arange(count) + 0.5) / count * 2 * half_width_m - half_width_m
        grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        return cls(grid + rng.uniform(-0.9, 0.9, grid.shape) * half_width_m / count, half_width_m)

    def containing(self, xy: Floats) -> Ints:
        """Return the number of the cell that contains each point."""
        return KDTree(self.seeds).query(xy)[1]

    def polygons(self) -> Array:
        frame = shapely.box(-self.half_width_m, -self.half_width_m, self.half_width_m, self.half_width_m)
        cells = shapely.voronoi_polygons(shapely.multipoints(self.seeds), extend_to=frame, ordered=True)
        return shapely.intersection(shapely.get_parts(cells), frame)


def corrosivity(seeds: Floats, rng: np.random.Generator) -> Array:
    """Return each soil cell's corrosivity: high along the river, low on the hills, and in patches elsewhere."""
    dryness = river_distance_m(seeds) + rng.normal(0, 330, len(seeds))
    return np.select([dryness < 380, dryness < 1050], ["high", "moderate"], "low")


def land_use(seeds: Floats, radius_m: float, rng: np.random.Generator) -> Array:
    """Return each cell's land use. The centre is mostly commercial, and industry lies along the river."""
    chance = rng.random(len(seeds))
    central, riverside = np.hypot(*seeds.T) < 0.25 * radius_m, river_distance_m(seeds) < 400
    return np.select(
        [chance < np.where(central, 0.75, 0.08), riverside & (chance > 0.55), chance > 0.93],
        ["commercial", "industrial", "park"],
        "residential",
    )
