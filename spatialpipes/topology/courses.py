"""Points and directions along many lines at once. They are complex numbers, in metres.

Shapely would make a geometry of each point on the way, which takes several times as long.
"""

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints, single_lines

_HEADING_M = 5.0  # a direction is taken over this length, so that a kink at a fitting does not decide it


class Courses:
    """The vertices of lines, with the distance along its line to each. ``lines_m`` may hold None."""

    def __init__(self, lines_m: Array) -> None:
        self.lines_m = lines_m
        parts, line = single_lines(lines_m)
        order = np.argsort(line, kind="stable")
        xy, part = shapely.get_coordinates(parts[order], return_index=True)
        self._points, self._line = xy[:, 0] + 1j * xy[:, 1], line[order][part]
        self._starts_part = np.diff(part, prepend=-1) != 0
        self._at_m = np.cumsum(np.where(self._starts_part, 0, np.abs(np.diff(self._points, prepend=0))))
        self._first = np.searchsorted(self._line, np.arange(len(lines_m) + 1))

    def part_ends(self) -> tuple[Ints, Array]:
        """Return the two ends of every part: the number of the pipe's end that each counts as, and its point."""
        firsts = np.flatnonzero(self._starts_part)
        vertices = np.column_stack([firsts, np.append(firsts, len(self._points))[1:] - 1]).ravel()
        return 2 * self._line[vertices] + np.arange(len(vertices)) % 2, self._points[vertices]

    def ends(self) -> tuple[Array, Array]:
        """Return where each line's two ends lie, and the direction in which it leaves there. NaN without a line."""
        point, heading = np.full((2, len(self.lines_m), 2), complex(np.nan, np.nan))
        line = np.flatnonzero(np.diff(self._first))
        first, last = self._first[line], self._first[line + 1] - 1
        length_m = self._at_m[last] - self._at_m[first]
        point[line] = np.column_stack([self._points[first], self._points[last]])
        inside = [self.along(line, np.full(len(line), _HEADING_M)), self.along(line, length_m - _HEADING_M)]
        heading[line] = point[line] - np.column_stack(inside)
        return point.ravel(), heading.ravel()

    def direction_near(self, line: Ints, points: Array) -> Array:
        """Return the direction of each of these lines where it passes nearest its shapely point."""
        at_m = shapely.line_locate_point(self.lines_m[line], points)
        return self.along(line, at_m + _HEADING_M / 2) - self.along(line, at_m - _HEADING_M / 2)

    def between(self, line: Ints, from_m: Floats, to_m: Floats) -> Array:
        """Return the piece of each of these single lines between two distances from its start, as a shapely line."""
        start_m, first, last = self._at_m[self._first[line]], self._first[line], self._first[line + 1] - 1
        after = np.clip(np.searchsorted(self._at_m, start_m + from_m, side="right"), first + 1, last)
        count = np.clip(np.searchsorted(self._at_m, start_m + to_m), after, last) - after + 2
        piece, ends = np.arange(len(line)).repeat(count), np.cumsum(count)
        points = self._points[np.arange(len(piece)) + (after - 1 - ends + count)[piece]]
        points[ends - count], points[ends - 1] = self.along(line, from_m), self.along(line, to_m)
        return shapely.linestrings(points.real, points.imag, indices=piece) if len(line) else np.full(0, None)

    def along(self, line: Ints, distance_m: Floats) -> Array:
        """Return the point at a distance from each line's start, or its nearer end if that is beyond the line."""
        first, last = self._first[line], self._first[line + 1] - 1
        at_m = self._at_m[first] + distance_m
        after = np.clip(np.searchsorted(self._at_m, at_m), first + 1, last)
        step_m = np.maximum(self._at_m[after] - self._at_m[after - 1], 1e-9)
        share = np.clip((at_m - self._at_m[after - 1]) / step_m, 0, 1)
        return self._points[after - 1] + share * (self._points[after] - self._points[after - 1])
