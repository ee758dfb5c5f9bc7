"""Towns whose hot zones are known: noise with none, and a planted district. The tests use them too."""

from typing import NamedTuple

import numpy as np
import shapely

from spatialpipes.zones.exposure import along_mains, over_area
from spatialpipes.zones.rate_zones import find_rate_zones

BAND_M = 304.8
LAYOUTS = ("even blocks", "uneven lengths", "long pipes together", "one pipe of 6 km", "streets with no junctions")


class Breaks(NamedTuple):
    lines: np.ndarray  # the position of each break's line
    points: np.ndarray


def mains(layout: str, side_m: int = 3000) -> np.ndarray:
    """About 180 km of mains in a square of 3 km, with its corner at (0, 0)."""
    rng, steps = np.random.default_rng(1), np.arange(0, side_m + 1, 100.0)
    east = np.array([[(x, y), (x + 100, y)] for y in steps for x in steps[:-1]])
    blocks = shapely.linestrings(np.concatenate([east, east[:, :, ::-1]]))
    if layout == "even blocks":
        return blocks
    if layout == "one pipe of 6 km":
        return np.r_[blocks, [shapely.LineString([(30, 10), (side_m - 10, side_m - 50), (side_m - 50, 1200)])]]
    if layout == "streets with no junctions":
        return shapely.linestrings(np.concatenate([east, east + np.array([0, 50])]))
    if layout == "long pipes together":
        trunks = shapely.linestrings([[(x, 0), (x, side_m)] for x in np.arange(side_m - 950, side_m, 60)])
        return np.r_[blocks[shapely.bounds(blocks)[:, 2] <= side_m - 1000], trunks]
    middles, angles = rng.uniform(0, side_m, (len(blocks), 2)), rng.uniform(0, np.pi, len(blocks))
    lengths = rng.lognormal(1.15 * np.sin(middles / 300).prod(axis=1), 1)
    halves = (50 * lengths / lengths.mean())[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return shapely.linestrings(np.stack([middles - halves, middles + halves], axis=1))


def breaks_on(
    lines: np.ndarray,
    seed: int,
    per_km: float = 2,
    frailty: float = 0,
    district: shapely.Geometry | None = None,
    times: float = 1,
    lognormal: bool = False,
) -> Breaks:
    """Breaks at ``per_km``, and ``times`` that in the district. ``frailty`` is the variance of the pipes' own rates."""
    rng, own = np.random.default_rng(seed), np.ones(len(lines))
    if frailty and lognormal:
        own = rng.lognormal(-np.log1p(frailty) / 2, np.sqrt(np.log1p(frailty)), len(lines))
    elif frailty:
        own = rng.gamma(1 / frailty, frailty, len(lines))
    owners = np.repeat(np.arange(len(lines)), rng.poisson(times * per_km * own * shapely.length(lines) / 1000))
    points = shapely.line_interpolate_point(lines[owners], rng.random(len(owners)), normalized=True)
    kept = shapely.contains(district, points) | (rng.random(len(owners)) < 1 / times)
    return Breaks(owners[kept], points[kept])


def zones_along(lines: np.ndarray, breaks: Breaks, *, placed: bool = True) -> np.ndarray:
    """The outlines of the zones. Unless ``placed``, only each line's count is known."""
    counts, known = np.bincount(breaks.lines, minlength=len(lines)), slice(None if placed else 0)
    exposure = along_mains(lines, shapely.length(lines), counts, breaks.lines[known], breaks.points[known], BAND_M)
    return find_rate_zones(exposure).outlines


def zones_over_area(xy: np.ndarray) -> np.ndarray:
    return find_rate_zones(over_area(xy, BAND_M)[0]).outlines


def cut_at_random(lines: np.ndarray, breaks: Breaks, seed: int) -> tuple[np.ndarray, Breaks]:
    """Cut each straight line into one to five pieces, and move its breaks to them."""
    rng, pieces, owners = np.random.default_rng(seed), [], np.empty_like(breaks.lines)
    along = shapely.line_locate_point(lines[breaks.lines], breaks.points, normalized=True)
    for number, (start, end) in enumerate(shapely.get_coordinates(lines).reshape(-1, 2, 2)):
        cuts = np.sort(rng.random(rng.integers(5)))
        owners[breaks.lines == number] = len(pieces) + cuts.searchsorted(along[breaks.lines == number])
        corners = np.vstack([start, start + cuts[:, None] * (end - start), end])
        pieces += list(np.stack([corners[:-1], corners[1:]], axis=1))
    return shapely.linestrings(pieces), Breaks(owners, breaks.points)


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The area that two sets of outlines share, over the area of either."""
    one, other = shapely.union_all(first), shapely.union_all(second)
    return one.intersection(other).area / (one.union(other).area or np.nan)
