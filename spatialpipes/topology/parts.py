"""Lays all pipes end to end on one axis, so that a place on any pipe is one number: its station."""

from functools import cached_property

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints, Mask, single_lines
from spatialpipes.topology.contacts import merged_lines
from spatialpipes.topology.courses import Courses

SAME_PLACE_M = 0.02  # coordinates are often rounded to the centimetre
_SPACING_M = 1.0
_SHORTEST_M = 0.01
_INSIDE_M = 0.001


class Parts:
    """The single lines of the pipes, in the order of the pipes. A pipe without a line is one part of length 1.

    Part p covers the stations from ``start[p]`` to ``start[p] + length_m[p]``. The stations just beyond are its
    joints, where other pipes meet its ends. So a valve at the very end of a pipe lies between the pipe and its joint.
    """

    def __init__(self, lines_m: Array, join_m: float) -> None:
        lines, pipe = _without_loops(*single_lines(merged_lines(lines_m)), join_m)
        undrawn = np.setdiff1d(np.arange(len(lines_m)), pipe)
        pipe = np.r_[pipe, undrawn]
        order = np.argsort(pipe, kind="stable")
        self.lines_m: Array = np.r_[lines, np.full(len(undrawn), None)][order]
        self.pipe: Ints = pipe[order]
        self.length_m: Floats = np.maximum(np.nan_to_num(shapely.length(self.lines_m), nan=1), _SHORTEST_M)
        self.start: Floats = np.r_[0, np.cumsum(self.length_m + _SPACING_M)[:-1]]
        self.bounds: Floats = self.start - _SPACING_M / 2  # the stations that divide each part from the one before

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines_m)

    @cached_property
    def courses(self) -> Courses:
        return Courses(self.lines_m)

    def part_at(self, station: Floats) -> Ints:
        return np.searchsorted(self.bounds, station) - 1

    def joint(self, end: Ints) -> Floats:
        """Return the station of the joint at each end. The ends of part p are numbered 2p and 2p + 1."""
        part = end // 2
        return self.start[part] + np.where(end % 2, self.length_m[part] + _SPACING_M / 4, -_SPACING_M / 4)

    def measure(self, part: Ints, shapes: Array) -> Floats:
        """Return how far along each part it passes nearest its shape. Without a shape or a line, that is its middle."""
        lines, shapes = self.lines_m[part], shapes.copy()
        is_area = shapely.get_type_id(shapes) > shapely.GeometryType.POINT
        shapes[is_area] = shapely.get_point(shapely.shortest_line(lines[is_area], shapes[is_area]), 0)
        at_m, length_m = shapely.line_locate_point(lines, shapes), self.length_m[part]
        at_m = np.where(np.isnan(at_m), length_m / 2, at_m)
        nearer_end_m = np.where(at_m < length_m / 2, 0, length_m)
        return np.where(np.abs(at_m - nearer_end_m) <= SAME_PLACE_M, nearer_end_m, at_m)

    def station(self, part: Ints, at_m: Floats, *, inside: Mask) -> Floats:
        """Return the stations of places on parts. One at an end is the joint, unless it must be ``inside`` the pipe."""
        length_m = self.length_m[part]
        at_joint = ((at_m <= 0) | (at_m >= length_m)) & ~inside
        within = self.start[part] + np.clip(at_m, _INSIDE_M, length_m - _INSIDE_M)
        return np.where(at_joint, self.joint(2 * part + (at_m > 0)), within)

    def points(self, station: Floats) -> Array:
        """Return the place of each station as a complex number, or NaN on a pipe without a line."""
        part = self.part_at(station)
        points, drawn = np.full(len(part), complex(np.nan, np.nan)), ~shapely.is_missing(self.lines_m[part])
        points[drawn] = self.courses.along(part[drawn], (station - self.start[part])[drawn])
        return points


def _without_loops(lines: Array, pipe: Ints, join_m: float) -> tuple[Array, Ints]:
    """Cut into straight pieces the lines that end on themselves, since only different parts are joined."""
    count = shapely.get_num_coordinates(lines)
    bent = np.flatnonzero(count > 3)
    first, last = (shapely.get_point(lines[bent], index) for index in (0, -1))
    is_ring = shapely.dwithin(first, last, join_m) & (shapely.length(lines[bent]) > 4 * join_m)
    loops = bent[is_ring | ~shapely.is_simple(lines[bent])]
    xy, loop = shapely.get_coordinates(lines[loops], return_index=True)
    is_step = (np.diff(loop) == 0) & np.diff(xy, axis=0).any(axis=1)
    steps = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)[is_step])
    return np.r_[np.delete(lines, loops), steps], np.r_[np.delete(pipe, loops), pipe[loops][loop[:-1][is_step]]]
