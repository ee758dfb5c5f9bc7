"""A sparse grid of square cells: it cuts lines at the cells' edges, and sums values over discs."""

from dataclasses import dataclass
from math import isqrt

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints, single_lines

CELLS_PER_BAND = 6
# A cell's key is its row times this, plus its column, so that the cells of a row are next to each other in order.
ROW = 2**32
_ORIGIN = 2**30  # keeps rows and columns above zero
# No edge lies on a round coordinate, where the noise of reprojection would decide the cell of a whole street.
_SHIFT = np.array([0.318_309_886, 0.434_294_482])


@dataclass(frozen=True)
class Grid:
    """Cells of one size, fixed to the ground. Only those that hold something are ever stored."""

    cell_m: float

    def keys(self, xy: Floats) -> Ints:
        """Return the key of the cell in which each point lies."""
        return _keys(xy / self.cell_m + _SHIFT)

    def centres(self, keys: Ints) -> Floats:
        """Return the x and y of each cell's centre."""
        return (columns_and_rows(keys) + 0.5 - _SHIFT) * self.cell_m

    def cut(self, lines_m: Array) -> tuple[Ints, Ints, Floats]:
        """Cut the lines at the cells' edges, and return each piece's line, cell and length in metres."""
        starts, ends, owners = _segments(lines_m)
        starts, ends = starts / self.cell_m + _SHIFT, ends / self.cell_m + _SHIFT
        for axis in (0, 1):
            starts, ends, segments = _cut_at_whole_numbers(starts, ends, axis)
            owners = owners[segments]
        lengths_m = np.hypot(*(ends - starts).T) * self.cell_m
        real = lengths_m > 0
        return owners[real], _keys((starts + ends) / 2)[real], lengths_m[real]


def columns_and_rows(keys: Ints) -> Ints:
    """Return each cell's column and row."""
    return np.column_stack([keys % ROW, keys // ROW]) - _ORIGIN


def keys_at(columns: Ints, rows: Ints) -> Ints:
    """Return the keys of the cells in these columns and rows."""
    return (rows + _ORIGIN) * ROW + columns + _ORIGIN


def block_keys(keys: Ints, cells: int) -> Ints:
    """Return the key of the square, ``cells`` wide, in which each cell lies."""
    return keys // ROW // cells * ROW + keys % ROW // cells


def disc_sums(keys: Ints, values: Floats, radius: int, centres: Ints) -> Floats:
    """Sum the rows of ``values`` over the cells within ``radius`` cells of each of ``centres``. ``keys`` is sorted."""
    running = np.concatenate([np.zeros((1, values.shape[1])), values.cumsum(axis=0)])
    sums = np.zeros((len(centres), values.shape[1]))
    for rows in range(-radius, radius + 1):
        middles, half = centres + rows * ROW, isqrt(radius**2 - rows**2)
        ends, firsts = keys.searchsorted(middles + half, "right"), keys.searchsorted(middles - half)
        sums += running.take(ends, axis=0) - running.take(firsts, axis=0)
    return sums


def places_in_groups(sizes: Ints) -> tuple[Ints, Ints]:
    """Return, for each member of consecutive groups of these sizes, its group and its place in it."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    return groups, np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups]


def _keys(in_cells: Floats) -> Ints:
    return keys_at(*np.floor(in_cells).astype(np.int64).T)


def _segments(lines_m: Array) -> tuple[Floats, Floats, Ints]:
    """Return the start, the end and the line of each straight segment."""
    parts, owners = single_lines(lines_m)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    firsts = np.flatnonzero(part[1:] == part[:-1])
    return xy[firsts], xy[firsts + 1], owners[part[firsts]]


def _cut_at_whole_numbers(starts: Floats, ends: Floats, axis: int) -> tuple[Floats, Floats, Ints]:
    """Cut segments where one coordinate is whole. Return the pieces' starts and ends, and the segment of each."""
    backwards = (ends[:, axis] < starts[:, axis])[:, None]
    starts, ends = np.where(backwards, ends, starts), np.where(backwards, starts, ends)
    low, high = starts[:, axis], ends[:, axis]
    segments, places = places_in_groups((np.floor(high) - np.floor(low)).astype(np.int64) + 1)
    piece_starts, piece_ends = starts.take(segments, axis=0), ends.take(segments, axis=0)
    after = np.flatnonzero(places)
    cut = segments[after]
    shares = (np.floor(low[cut]) + places[after] - low[cut]) / (high - low)[cut]
    crossings = starts.take(cut, axis=0) + shares[:, None] * (ends - starts).take(cut, axis=0)
    piece_starts[after], piece_ends[after - 1] = crossings, crossings
    return piece_starts, piece_ends, segments
