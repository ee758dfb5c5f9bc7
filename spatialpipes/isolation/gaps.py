"""Finds where lines nearly meet, and probably should."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.isolation.layout import Layout
from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.topology import components

_WIDEST_GAP_M = 2.0
_AHEAD_DEGREES = 45


def find_gaps(layout: Layout, join_m: float) -> pd.DataFrame:
    """Return ``station`` and ``other``, the two stations that should perhaps be joined, and ``gap_m``.

    A free end near another line is a gap if nothing else connects the two, or if a main runs up to a main. A part of
    the network that is loose, and has no such gap, is listed where it crosses another: ``is_crossing``.
    """
    # Closed valves count as connections here, since what lies behind them is drawn as it should be.
    island = components(layout.beside, layout.segments.count)
    gaps = _near_misses(layout, island, max(_WIDEST_GAP_M, 2 * join_m))
    bridged = island[layout.segments.at(gaps[["station", "other"]].to_numpy())]
    is_loose = np.arange(island.max() + 1) != np.bincount(island, layout.main_length_m).argmax()
    is_loose[island[layout.supply.has_source]] = False
    is_loose[bridged[bridged[:, 0] != bridged[:, 1]]] = False
    crossings = _crossings(layout, island, is_loose)
    return pd.concat([gaps.assign(is_crossing=False), crossings.assign(is_crossing=True)], ignore_index=True)


def _near_misses(layout: Layout, island: Ints, within_m: float) -> pd.DataFrame:
    segments, parts = layout.segments, layout.segments.parts
    points = layout.points_m(parts.joint(segments.free_ends))
    free, other = parts.tree.query(points, "dwithin", within_m)
    is_other = segments.free_ends[free] // 2 != other
    end, other, points = segments.free_ends[free[is_other]], other[is_other], points[free[is_other]]
    here, there = parts.joint(end), parts.station(other, parts.measure(other, points), inside=np.zeros(len(end), bool))
    is_apart = island[segments.at(here)] != island[segments.at(there)]
    gaps = pd.DataFrame({"station": here, "other": there, "gap_m": np.abs(parts.points(there) - parts.points(here))})
    gaps = gaps.assign(is_apart=is_apart)[is_apart | _runs_up_to(layout, end, other, there, within_m)]
    gaps = gaps.sort_values(["is_apart", "gap_m"], ascending=[False, True]).drop_duplicates("station")
    # Two ends that face each other are one gap.
    is_second = gaps["other"].isin(gaps["station"]) & (gaps["other"] < gaps["station"])
    is_second &= gaps["other"].map(gaps.set_index("station")["other"]) == gaps["station"]
    return gaps.loc[~is_second, ["station", "other", "gap_m"]]


def _runs_up_to(layout: Layout, end: Ints, other: Ints, there: Floats, within_m: float) -> Mask:
    """Mark the ends of mains that point at another main, or just overshoot it."""
    parts, part = layout.segments.parts, end // 2
    here = parts.points(parts.joint(end))
    behind = parts.courses.along(part, np.where(end % 2, parts.length_m[part] - within_m, within_m))
    is_ahead = np.abs(np.angle((parts.points(there) - here) * (here - behind).conj(), deg=True)) < _AHEAD_DEGREES
    overshoots = shapely.crosses(parts.lines_m[part], parts.lines_m[other])
    return (
        layout.is_main[part] & layout.is_main[other] & (parts.length_m[part] > 2 * within_m) & (is_ahead | overshoots)
    )


def _crossings(layout: Layout, island: Ints, is_loose: Mask) -> pd.DataFrame:
    """Return one place for each loose island where it crosses another, that of two mains if there is one."""
    segments, parts = layout.segments, layout.segments.parts
    of_part = island[segments.at(parts.start)]
    loose = np.flatnonzero(is_loose[of_part])
    index, other = parts.tree.query(parts.lines_m[loose], "crosses")
    pairs = pd.DataFrame({"part": loose[index], "other": other, "island": of_part[loose[index]]})
    pairs = pairs.assign(is_main=layout.is_main[pairs["part"]] & layout.is_main[other])[~is_loose[of_part[other]]]
    pairs = pairs.sort_values(["is_main", "part", "other"], ascending=[False, True, True]).drop_duplicates("island")
    part, other = pairs[["part", "other"]].to_numpy().T
    points = shapely.point_on_surface(shapely.intersection(parts.lines_m[part], parts.lines_m[other]))
    here, there = (parts.start[each] + parts.measure(each, points) for each in (part, other))
    return pd.DataFrame({"station": here, "other": there, "gap_m": 0.0})
