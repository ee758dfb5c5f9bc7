"""Sums up the rows of each group: their total, their main value, or their lines as one shape."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from spatialpipes.numerics.array_types import Floats, Ints
from spatialpipes.numerics.ties import tie_groups


def sums_by(group: Ints, values: Floats, count: int) -> Floats:
    """Return the sum of the values in each of ``count`` groups, which are numbered from 0."""
    return np.bincount(group, values, count).astype(float)


def heaviest(group: pd.Series, values: pd.Series, weights: pd.Series) -> pd.Series:
    """Return the value with the greatest total weight in each group that has any. A tie goes to the last value."""
    totals = pd.DataFrame({"group": group, "value": values, "weight": weights}).groupby(["group", "value"]).sum()
    totals = totals.reset_index().iloc[np.argsort(tie_groups(totals["weight"]), kind="stable")]
    return totals.drop_duplicates("group", keep="last").set_index("group")["value"].sort_index()


def collect_lines(geometry: GeoSeries, number: pd.Series, count: int) -> GeoSeries:
    """Return a MultiLineString for each ``number`` from 1 to ``count``, or None where none of its rows has a line."""
    number = number.dropna().sort_values(kind="stable")
    parts, row = shapely.get_parts(shapely.force_2d(geometry[number.index].to_numpy()), return_index=True)
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    shapes = np.full(count, None)
    if is_line.any():
        shapely.multilinestrings(parts[is_line], indices=number.to_numpy(dtype=int)[row[is_line]] - 1, out=shapes)
    return GeoSeries(shapes, crs=geometry.crs)
