"""Holds lines as arrays of straight segments, on which numpy is many times faster than cutting geometries."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints

_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Segments:
    """The straight segments of some lines, in the order of their line. Points are complex numbers, x + iy."""

    line: Ints  # the position of each segment's line
    start: Array
    span: Array  # from start to end; never 0

    @classmethod
    def of(cls, lines: Array) -> "Segments":
        """Split shapely lines into segments, leaving out those of no length."""
        parts, line_of_part = single_parts(lines)
        xy, part = shapely.get_coordinates(parts, return_index=True)
        points = xy[:, 0] + 1j * xy[:, 1]
        span = np.diff(points)
        is_segment = (part[:-1] == part[1:]) & (span != 0) & np.isfinite(span)
        return cls(line_of_part[part[:-1][is_segment]], points[:-1][is_segment], span[is_segment])

    def envelopes(self, margin_m: float) -> Array:
        """Return the diagonal of each segment's bounding box, widened by a margin.

        A spatial index looks only at bounding boxes, so the diagonal can stand for the box.
        """
        start, end = self.start, self.start + self.span
        xy = np.stack([np.column_stack([point.real, point.imag]) for point in (start, end)], axis=1)
        return shapely.linestrings(np.sort(xy, axis=1) + np.array([[-margin_m], [margin_m]]))


def single_parts(shapes: Array) -> tuple[Array, Ints]:
    """Split multi-part shapes and nested collections. Return the parts, and the position of each one's shape."""
    parts, shape_of_part = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        shape_of_part = shape_of_part[whole]
    return parts, shape_of_part


def group_starts(group: Ints, group_count: int) -> Ints:
    """Return where each group begins in a list that is sorted by group, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(np.bincount(group, minlength=group_count))])


def expand_groups(groups: Ints, starts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Pair each position in ``groups`` with every item of that group, in batches that keep memory low.

    ``starts`` comes from :func:`group_starts`.
    """
    counts = starts[groups + 1] - starts[groups]
    for batch in batches(counts):
        sizes = counts[batch]
        position = np.repeat(np.arange(batch.start, batch.stop), sizes)
        yield position, np.arange(len(position)) + np.repeat(starts[groups[batch]] - (np.cumsum(sizes) - sizes), sizes)


def batches(sizes: Ints, total: int = _PAIRS_AT_ONCE) -> Iterator[slice]:
    """Split items into consecutive slices whose sizes add up to about ``total``."""
    starts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // total, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(sizes)])


def cross(a: Array, b: Array) -> Floats:
    """Return the cross product of plane vectors that are held as complex numbers."""
    return a.real * b.imag - a.imag * b.real
