"""Lines as arrays of straight segments, on which numpy is many times faster than cutting geometries."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints

_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Segments:
    """In order of their line. Points are complex numbers, x + iy."""

    line: Ints
    start: Array
    span: Array  # from start to end; never 0

    @classmethod
    def of(cls, lines: Array) -> "Segments":
        parts, line_of_part = lines, np.arange(len(lines))
        while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
            parts, whole = shapely.get_parts(parts, return_index=True)
            line_of_part = line_of_part[whole]
        xy, part = shapely.get_coordinates(parts, return_index=True)
        points = xy[:, 0] + 1j * xy[:, 1]
        span = np.diff(points)
        real = (part[:-1] == part[1:]) & (span != 0) & np.isfinite(span)
        return cls(line_of_part[part[:-1][real]], points[:-1][real], span[real])

    def outlines(self, margin_m: float, chosen: slice = slice(None)) -> Array:
        """Geometries with the bounding box of each segment and its margin, which is all that a tree looks at."""
        start, end = self.start[chosen], self.start[chosen] + self.span[chosen]
        xy = np.stack([np.column_stack([point.real, point.imag]) for point in (start, end)], axis=1)
        return shapely.linestrings(np.sort(xy, axis=1) + np.array([[-margin_m], [margin_m]]))


def first_places(owner: Ints, count: int) -> Ints:
    """Where the items of each owner begin in a list that is sorted by owner, and where the last end."""
    return np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=count))])


def with_items(owners: Ints, first: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each place in ``owners`` paired with each item of that owner, in batches that keep memory low."""
    counts = first[owners + 1] - first[owners]
    for batch in batches(counts):
        sizes = counts[batch]
        place = np.repeat(np.arange(batch.start, batch.stop), sizes)
        yield place, np.arange(len(place)) + np.repeat(first[owners[batch]] - (np.cumsum(sizes) - sizes), sizes)


def batches(sizes: Ints, total: int = _PAIRS_AT_ONCE) -> Iterator[slice]:
    """Consecutive runs whose sizes add up to about ``total``."""
    starts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // total, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(sizes)])


def cross(a: Array, b: Array) -> Floats:
    return a.real * b.imag - a.imag * b.real
