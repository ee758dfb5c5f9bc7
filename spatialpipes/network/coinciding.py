"""Finds the pipes of one inventory that lie along those of another."""

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array

_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
_PIPES_AT_ONCE = 20_000
MOST_STATIONS = len(_SHARES) // 2 + 1


def near_stations(
    lines_m: Array, rows: pd.Index, others_m: Array, other_rows: pd.Index, within_m: float
) -> pd.DataFrame:
    """List the other lines near each of five stations along the lines in ``rows``.

    The columns are ``row``, ``station``, ``other`` and ``distance_m``. A crossing line is near one station, and a line
    in the same street is near most.
    """
    tree, parts = shapely.STRtree(others_m[other_rows]), []
    for first in range(0, max(len(rows), 1), _PIPES_AT_ONCE):
        batch = rows[first : first + _PIPES_AT_ONCE].to_numpy()
        points = shapely.line_interpolate_point(lines_m[batch, None], np.array(_SHARES), normalized=True).ravel()
        point, other = tree.query(points, "dwithin", within_m)
        row, station = np.divmod(point, len(_SHARES))
        distance_m = shapely.distance(points[point], tree.geometries[other]).round(2)
        columns = {"row": batch[row], "station": station, "other": other_rows[other], "distance_m": distance_m}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def nearest_only(near: pd.DataFrame) -> pd.DataFrame:
    """Keep each station's nearest line, or all that are equally near."""
    return near[near["distance_m"] == near.groupby(["row", "station"])["distance_m"].transform("min")]


def at_most_stations(near: pd.DataFrame) -> pd.DataFrame:
    """Return ``row`` and ``other`` of the pairs that meet at most of the stations."""
    counts = near.groupby(["row", "other"]).size()
    return counts[counts >= MOST_STATIONS].index.to_frame(index=False)
