"""Groups the hot cells of a scan into zones of a neighbourhood's size, and outlines them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from spatialpipes.hotspots import linked_groups, outline
from spatialpipes.numerics import Array, Floats, Ints, tie_groups
from spatialpipes.zones.exposure import Exposure
from spatialpipes.zones.grid import CELLS_PER_BAND, columns_and_rows
from spatialpipes.zones.scan import Scan, scan, tail_probability

LEAST_LENGTH_IN_BANDS = 3  # of main
LEAST_PLACES = 5  # cells with a break
LEAST_RUNS = 3  # runs of main with a break
_OWN_P = 0.001  # a zone's own breaks must be this unlikely, so that none lives off a worse one beside it
_LINK_CELLS = CELLS_PER_BAND / 2 + 0.1
_PEAK_SPACING_CELLS = 5 * CELLS_PER_BAND + 0.1


class RateZones(NamedTuple):
    """The zones, the one with the most breaks first."""

    outlines: Array  # in metres; they do not overlap
    zone_of_piece: Ints  # for each piece of the exposure: the zone in which it is hot, or -1


def find_rate_zones(exposure: Exposure) -> RateZones:
    """Scan the rates, and return the groups of hot cells that have the least size."""
    cells = scan(exposure)
    groups = _neighbourhoods(cells)
    group_of_piece = groups[cells.cell_of_piece]
    kept = _sound_groups(exposure, cells, groups) if cells.hot.any() else np.empty(0, dtype=np.int64)
    zone_of_group = np.full(groups.max() + 2, -1)  # the last is for the cells of no group
    zone_of_group[kept] = np.arange(len(kept))
    outlines = np.empty(len(kept), dtype=object)
    for zone, group in enumerate(kept):
        area = outline(shapely.points(exposure.grid.centres(cells.keys[groups == group])), exposure.band_m)
        for earlier in outlines[:zone][shapely.intersects(area, outlines[:zone])]:
            area = area.difference(earlier)
        outlines[zone] = shapely.multipolygons(shapely.get_parts(area))
    return RateZones(outlines, zone_of_group[group_of_piece])


def zone_at(outlines: Array, xy: Floats) -> Ints:
    """Return the position of the first outline that holds each point, or -1."""
    zones = np.full(len(xy), -1)
    order = np.argsort(xy[:, 0])
    x = xy[order, 0]
    for zone, (west, _, east, _) in reversed(list(enumerate(shapely.bounds(outlines)))):
        near = order[x.searchsorted(west) : x.searchsorted(east)]
        shapely.prepare(outlines[zone])
        zones[near[shapely.contains_xy(outlines[zone], *xy[near].T)]] = zone
    return zones


def _neighbourhoods(cells: Scan) -> Ints:
    """Number the groups of hot cells, with -1 for the others. A wide district is shared out among its peaks."""
    groups, count = np.full(len(cells.keys), -1), 0
    hot = np.flatnonzero(cells.hot)
    if not len(hot):
        return groups
    xy = columns_and_rows(cells.keys[hot]).astype(float)
    for members in pd.Series(hot).groupby(linked_groups(xy, _LINK_CELLS, 1)).indices.values():
        seeds = members[cells.significant[hot[members]]]
        candidates = xy[seeds[np.argsort(-tie_groups(cells.excess[hot[seeds]]), kind="stable")]]
        peaks = []
        while len(candidates):
            peaks.append(candidates[0])
            candidates = candidates[np.hypot(*(candidates - peaks[-1]).T) > _PEAK_SPACING_CELLS]
        if peaks:
            groups[hot[members]] = count + KDTree(peaks).query(xy[members])[1]
            count += len(peaks)
    return groups


def _sound_groups(exposure: Exposure, cells: Scan, groups: Ints) -> Ints:
    """Return the groups that are large enough and hot by themselves, the one with the most breaks first."""
    inside = np.flatnonzero(groups[cells.cell_of_piece] >= 0)
    pieces = pd.DataFrame(
        {
            "group": groups[cells.cell_of_piece[inside]],
            "cell": exposure.cells[inside],
            "run": exposure.runs[inside],
            "breaks": exposure.placed[inside] + exposure.spread[inside],
            "length_m": np.inf if exposure.lengths_m is None else exposure.lengths_m[inside],
        }
    )

    def with_a_break(unit: str) -> pd.Series:
        return pieces.groupby(["group", unit])["breaks"].sum().clip(upper=1).groupby("group").sum() + 1e-6

    totals = pieces.groupby("group")[["breaks", "length_m"]].sum()
    weighted = pd.DataFrame(cells.weighted[groups >= 0]).groupby(groups[groups >= 0]).sum()
    sound = (
        (totals["length_m"] >= LEAST_LENGTH_IN_BANDS * exposure.band_m)
        & (with_a_break("cell") >= LEAST_PLACES)
        & (with_a_break("run") >= LEAST_RUNS)
        & (tail_probability(*weighted.to_numpy().T) <= _OWN_P)
    )
    return totals["breaks"][sound].sort_values(key=tie_groups, ascending=False, kind="stable").index.to_numpy()
