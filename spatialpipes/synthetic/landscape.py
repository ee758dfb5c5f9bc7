"""The ground under the town: a river valley, soils, land uses and heights. It repeats, so it suits any size."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from spatialpipes.numerics import Array, Floats, Ints

_VALLEYS_APART_M = 4200.0


def river_distance_m(xy: Floats) -> Floats:
    x, y = xy.T
    across = y + 450 - 0.35 * x - 190 * np.sin(x / 430) - 70 * np.sin(x / 170 + 1)
    return np.abs((across + _VALLEYS_APART_M / 2) % _VALLEYS_APART_M - _VALLEYS_APART_M / 2)


def elevation_m(xy: Floats) -> Floats:
    x, y = xy.T
    return 112 + 46 * np.tanh(river_distance_m(xy) / 900) + 7 * np.sin(x / 520) * np.cos(y / 610) + 3 * np.sin(y / 230)


@dataclass(frozen=True)
class Cells:
    """Irregular polygons that tile the town: each is the ground nearest to its seed."""

    seeds: Floats
    reach_m: float

    @classmethod
    def scatter(cls, reach_m: float, size_m: float, rng: np.random.Generator) -> "Cells":
        count = max(3, int(2 * reach_m / size_m))
        axis = (np.arange(count) + 0.5) / count * 2 * reach_m - reach_m
        grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        return cls(grid + rng.uniform(-0.9, 0.9, grid.shape) * reach_m / count, reach_m)

    def holding(self, xy: Floats) -> Ints:
        return KDTree(self.seeds).query(xy)[1]

    def polygons(self) -> Array:
        frame = shapely.box(-self.reach_m, -self.reach_m, self.reach_m, self.reach_m)
        cells = shapely.voronoi_polygons(shapely.multipoints(self.seeds), extend_to=frame, ordered=True)
        return shapely.intersection(shapely.get_parts(cells), frame)


def corrosivity(seeds: Floats, rng: np.random.Generator) -> Array:
    """Wet clay along the river, sand on the hills, and patches of each elsewhere."""
    dryness = river_distance_m(seeds) + rng.normal(0, 330, len(seeds))
    return np.select([dryness < 380, dryness < 1050], ["high", "moderate"], "low")


def land_use(seeds: Floats, radius_m: float, rng: np.random.Generator) -> Array:
    chance = rng.random(len(seeds))
    central, riverside = np.hypot(*seeds.T) < 0.25 * radius_m, river_distance_m(seeds) < 400
    return np.select(
        [chance < np.where(central, 0.75, 0.08), riverside & (chance > 0.55), chance > 0.93],
        ["commercial", "industrial", "park"],
        "residential",
    )
