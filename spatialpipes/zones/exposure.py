"""Lays breaks and their exposure on the grid: metres of main where the mains are known, and otherwise area.

Nothing here depends on where the GIS ends one record and begins the next.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from spatialpipes.numerics import Array, Floats, Ints, centroids
from spatialpipes.topology import runs_between_junctions
from spatialpipes.zones.grid import (
    CELLS_PER_BAND,
    ROW,
    Grid,
    block_keys,
    columns_and_rows,
    keys_at,
    places_in_groups,
)

_LEAST_CELL_M = 5.0
_MOST_CELLS = 3_000_000  # cells grow, and the band with them, where there would be more
_SITE_CELLS = 2  # without mains, breaks in a square this wide may share one bad pipe
# A gap between breaks is not covered by the log if it is wider than all of these.
_GAP_M, _GAP_IN_BANDS, _GAP_IN_SPACINGS = 1200, 2, 8


@dataclass(frozen=True, eq=False)
class Exposure:
    """Breaks and their exposure, in pieces that each lie in one cell and on one run.

    A run is a main from one junction or dead end to the next, however many records it has.
    """

    grid: Grid
    cells: Ints
    runs: Ints
    owners: Ints  # each piece's line; without mains, its run
    lengths_m: Floats | None  # None without mains
    expected: Floats  # breaks at the overall rate
    placed: Floats  # breaks that are known to lie in the piece
    spread: Floats  # the piece's share of its line's breaks that have no place
    shares: Floats  # the piece's share of its line

    @property
    def band_m(self) -> float:
        return self.grid.cell_m * CELLS_PER_BAND


def along_mains(
    lines_m: Array, exposures: Floats, counts: Floats, break_lines: Ints, break_points: Array, band_m: float
) -> Exposure | None:
    """Spread each line's exposure along it, and put each break at the nearest point of its line.

    ``counts`` is each line's number of breaks. ``break_lines`` and ``break_points`` give the line and the place of
    those that have a place, and the others are spread along their line. Returns None if no line has a break.
    """
    drawn_m = np.nan_to_num(shapely.length(lines_m))
    usable = (drawn_m > 0) & (exposures > 0)
    if not counts[usable].any():
        return None
    grid = Grid(max(band_m / CELLS_PER_BAND, _LEAST_CELL_M, drawn_m.sum() / _MOST_CELLS))
    lines_m = np.where(usable, lines_m, np.array(None))
    break_lines, break_points = break_lines[usable[break_lines]], break_points[usable[break_lines]]
    nearest = shapely.get_point(shapely.shortest_line(lines_m[break_lines], break_points), 0)
    owners, cells, lengths_m = grid.cut(lines_m)
    # Each placed break is a piece of no length.
    placed = np.r_[np.zeros(len(owners)), np.ones(len(break_lines))]
    owners, cells = np.r_[owners, break_lines], np.r_[cells, grid.keys(centroids(nearest))]
    lengths_m = np.r_[lengths_m, np.zeros(len(break_lines))]
    shares = lengths_m / drawn_m[owners]
    expected = shares * exposures[owners] * counts[usable].sum() / exposures[usable].sum()
    unplaced = counts - np.bincount(break_lines, minlength=len(counts))
    runs = runs_between_junctions(lines_m)[owners]
    return Exposure(grid, cells, runs, owners, lengths_m, expected, placed, shares * unplaced[owners], shares)


def over_area(xy: Floats, band_m: float) -> tuple[Exposure, float] | None:
    """Give every cell that the log covers the same exposure, and return that area in square metres too.

    The log covers the triangles between neighbouring breaks, except those across a wide gap such as a lake. Returns
    None if the breaks cover no area.
    """
    grid = Grid(max(band_m / CELLS_PER_BAND, _LEAST_CELL_M))
    while True:
        broken, counts = np.unique(grid.keys(xy), return_counts=True)
        triangles = _covered_triangles(columns_and_rows(broken), grid.cell_m)
        if (np.ptp(triangles, axis=1) + 1).prod(axis=1).sum() <= 8 * _MOST_CELLS:
            break
        grid = Grid(2 * grid.cell_m)
    covered = _cells_in(triangles)
    if not len(covered):
        return None
    # A break at the edge, or alone, has ground around it too. That is left out of the mean, which it would lower.
    around, steps = broken, np.arange(-CELLS_PER_BAND // 2, CELLS_PER_BAND // 2 + 1)
    for step in (1, ROW):
        around = pd.unique((around[:, None] + step * steps).ravel())
    cells = np.sort(pd.unique(np.r_[covered, around]))
    placed = np.zeros(len(cells))
    placed[cells.searchsorted(broken)] = counts
    sites = pd.factorize(block_keys(cells, _SITE_CELLS))[0]
    expected, none = np.full(len(cells), len(xy) / len(covered)), np.zeros(len(cells))
    return Exposure(grid, cells, sites, sites, None, expected, placed, none, none), len(covered) * grid.cell_m**2


def _covered_triangles(corners: Ints, cell_m: float) -> Ints:
    """Return the corners, in cells, of the Delaunay triangles that span no wide gap."""
    points = corners - corners.min(axis=0)
    try:
        triangles = corners[Delaunay(points).simplices]
    except QhullError:  # under three places, or all in one line
        return np.empty((0, 3, 2), dtype=np.int64)
    # The fourth neighbour is about twice as far as the first, and repeats at one site hardly move it.
    spacing = np.median(KDTree(points).query(points, [min(5, len(points))])[0]) / 2
    sides = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2)
    widest = max(_GAP_M / cell_m, _GAP_IN_BANDS * CELLS_PER_BAND, _GAP_IN_SPACINGS * spacing)
    return triangles[sides.max(axis=1) <= widest]


def _cells_in(triangles: Ints) -> Ints:
    """Return the keys of the cells whose centres lie in a triangle or on its edge."""
    low, sizes = triangles.min(axis=1), np.ptp(triangles, axis=1) + 1
    which, places = places_in_groups(sizes.prod(axis=1))
    columns, rows = low[which, 0] + places % sizes[which, 0], low[which, 1] + places // sizes[which, 0]
    for corner in range(3):  # Delaunay lists the corners anticlockwise
        (x, y), (dx, dy) = triangles[which, corner - 1].T, (triangles[:, corner] - triangles[:, corner - 1])[which].T
        inside = dx * (rows - y) >= dy * (columns - x)
        which, columns, rows = which[inside], columns[inside], rows[inside]
    return pd.unique(keys_at(columns, rows))
