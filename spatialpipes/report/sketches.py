"""Small maps and bar charts as the numbers of an SVG, for pages that come by the thousand.

matplotlib takes a tenth of a second for each figure. The templates hold the markup, so that users' text is escaped.
"""

from typing import Any

import numpy as np
import shapely

from spatialpipes.maps import Lines, scale_bar_length
from spatialpipes.numerics import Array, Floats
from spatialpipes.units import METRES_PER
from spatialpipes.wording import Units

WIDTH, HEIGHT = 700, 330
_LEAST_HEIGHT_M, _MARGIN = 220, 1.25
_MOST_LABELS, _LABEL_ROOM = 9, (130, 16)


class Sketch:
    """A view of fixed proportions around some lines, north up."""

    def __init__(self, lines_m: Array) -> None:
        low, high = shapely.total_bounds(lines_m).reshape(2, 2)
        self._metres_per_px = max(_MARGIN * max((high - low) / [WIDTH, HEIGHT]), _LEAST_HEIGHT_M / HEIGHT)
        self._centre = (low + high) / 2
        half = np.array([WIDTH, HEIGHT]) * self._metres_per_px / 2
        self.box = shapely.box(*(self._centre - half), *(self._centre + half))

    def path(self, lines_m: Array) -> str:
        """Return the path data of these lines."""
        lines = Lines.of(lines_m)
        is_first = np.zeros(len(lines.xy), dtype=bool)
        is_first[np.cumsum(lines.sizes) - lines.sizes] = True
        steps = zip(is_first.tolist(), self.pixels(lines.xy).tolist(), strict=True)
        return "".join(f"{'M' if first else 'L'}{x} {y}" for first, (x, y) in steps)

    def pixels(self, xy_m: Floats) -> Array:
        return np.round((xy_m - self._centre) / self._metres_per_px * [1, -1] + [WIDTH / 2, HEIGHT / 2]).astype(int)

    def labels(self, lines_m: Array, names: Array) -> list[tuple[int, int, str]]:
        """Return a place for each name, on the first of its lines that leaves room for it."""
        middles = self.pixels(shapely.get_coordinates(shapely.point_on_surface(lines_m))).tolist()
        placed: dict[str, tuple[int, int]] = {}
        across, down = _LABEL_ROOM
        for (x, y), name in zip(middles, names.tolist(), strict=True):
            is_inside = across / 2 < x < WIDTH - across / 2 and down < y < HEIGHT - 2 * down
            is_new = isinstance(name, str) and name not in placed and len(placed) < _MOST_LABELS
            if is_new and is_inside and all(abs(x - u) > across or abs(y - v) > down for u, v in placed.values()):
                placed[name] = (x, y)
        return [(x, y, name) for name, (x, y) in placed.items()]

    def scale_bar(self, units: Units) -> tuple[int, str]:
        """Return the length in pixels of a round distance, and that distance."""
        length = scale_bar_length(WIDTH / 5 * self._metres_per_px / METRES_PER[units.short])
        return round(length * METRES_PER[units.short] / self._metres_per_px), f"{length:,g} {units.short}"


def yearly_bars(years: Array, first: int, last: int) -> dict[str, Any]:
    """Count the breaks of each year. Return the bars that have any, and the years to label, with x from 0 to 100."""
    counts = np.bincount(years[(years >= first) & (years <= last)] - first, minlength=last - first + 1).tolist()
    width, step = 100 / len(counts), 1 if len(counts) <= 12 else 5 if len(counts) <= 60 else 10
    return {
        "width": round(width, 2),
        "bars": [(round((n + 0.5) * width, 2), count / max(counts), count) for n, count in enumerate(counts) if count],
        "ticks": [(round((n + 0.5) * width, 2), first + n) for n in range(len(counts)) if (first + n) % step == 0],
    }
