"""Generates a street network: a bent grid with an uneven edge, gaps, main roads and bridges."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.synthetic.landscape import river_distance_m

_BLOCK_M = (118.0, 84.0)
_BEND_POINTS = 5
_RIVER_BANK_M = 55
_TREES = (
    "Alder", "Ash", "Aspen", "Beech", "Birch", "Cedar", "Cherry", "Chestnut", "Cypress", "Elm", "Fir", "Hawthorn",
    "Hazel", "Hickory", "Juniper", "Larch", "Linden", "Maple", "Oak", "Pine", "Poplar", "Rowan", "Spruce", "Sycamore",
    "Walnut", "Willow",
)  # fmt: skip
_KINDS = ("Street", "Road", "Lane", "Drive", "Way", "Terrace")


@dataclass(frozen=True)
class Streets:
    """The streets of the town, with coordinates in metres from its centre."""

    xy: Floats  # the axes are street, point along it, and coordinate
    road_class: Array
    names: list[str]
    radius_m: float

    @property
    def middles(self) -> Floats:
        return self.xy[:, _BEND_POINTS // 2]


def lay_streets(count: int, block_scale: float, rng: np.random.Generator) -> Streets:
    """Return the ``count`` streets nearest the centre that are all connected. ``block_scale`` scales the blocks."""
    half = int(np.sqrt(count) * 0.85) + 5
    side = 2 * half + 1
    column, row = (axis.ravel() for axis in np.meshgrid(np.arange(-half, half + 1), np.arange(-half, half + 1)))
    node = np.arange(side * side)
    start = np.concatenate([node[column < half], node[row < half]])
    end = np.concatenate([node[column < half] + 1, node[row < half] + side])
    line = np.where(end - start == 1, row[start], column[start])
    road_class = np.select([line % 10 == 0, line % 5 == 0], ["arterial", "collector"], "local")
    corners = np.column_stack([column, row]) * _BLOCK_M * block_scale + rng.normal(0, 4, (len(node), 2))
    along = np.linspace(0, 1, _BEND_POINTS)[:, None]
    xy = _bent(corners[start, None] * (1 - along) + corners[end, None] * along)
    in_river = river_distance_m(xy.reshape(-1, 2)).reshape(len(xy), -1).min(axis=1) < _RIVER_BANK_M
    built = (road_class == "arterial") | (~in_river & ((road_class == "collector") | (rng.random(len(xy)) > 0.2)))
    middle = xy[:, _BEND_POINTS // 2]
    bearing = np.arctan2(middle[:, 1], middle[:, 0])
    remoteness = np.hypot(*middle.T) / (1 + 0.16 * np.sin(3 * bearing + 1) + 0.1 * np.sin(5 * bearing))
    order = np.flatnonzero(built)[np.argsort(remoteness[built], kind="stable")][: int(count * 1.25) + 20]
    graph = coo_array((np.ones(len(order)), (start[order], end[order])), shape=(len(node), len(node)))
    component = connected_components(graph, directed=False)[1][start[order]]
    chosen = order[component == np.bincount(component).argmax()][:count]
    names = _names(line[chosen], (end - start == 1)[chosen])
    return Streets(xy[chosen], road_class[chosen], names, float(remoteness[chosen].max()))


def _names(line: Ints, runs_east: Mask) -> list[str]:
    """Name the grid's rows after trees from the south, and number its columns from the west. No chance is drawn."""
    number = line - np.where(runs_east, line[runs_east].min(), line[~runs_east].min())
    return [_tree_street(n) if east else _avenue(n + 1) for n, east in zip(number.tolist(), runs_east, strict=True)]


def _tree_street(number: int) -> str:
    return f"{_TREES[number % len(_TREES)]} {_KINDS[number // len(_TREES) % len(_KINDS)]}"


def _avenue(number: int) -> str:
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending} Avenue"


def _bent(xy: Floats) -> Floats:
    """Warp and rotate the grid, so that no street is straight or runs due north."""
    x, y = xy[..., 0], xy[..., 1]
    x, y = (
        x + 75 * np.sin(y / 410) + 28 * np.sin((x + y) / 190),
        y + 65 * np.sin(x / 520) + 22 * np.cos((x - y) / 230),
    )
    return np.stack([0.97 * x - 0.243 * y, 0.243 * x + 0.97 * y], axis=-1)
