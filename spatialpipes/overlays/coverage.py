"""Measures how much of each pipe lies under each group of lines and polygons, such as the road works of one year."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries

from spatialpipes.numerics import Array, Ints, Mask, lines_among, on_ground
from spatialpipes.overlays.lines import REACH_M, stations_alongside
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.polygons import pieces_in_polygons
from spatialpipes.overlays.segments import single_parts
from spatialpipes.overlays.shares import Pieces


def shares_under(
    pipes: GeoSeries, features: GeoSeries, group_of_feature: Ints, label: str
) -> tuple[pd.DataFrame, Mask]:
    """Return the share of each pipe under each group, and whether each feature has any pipe under it.

    The table has the columns ``pipe`` (a position), ``group`` and ``share``. A pipe is under a polygon where it is
    inside, and under a line where it runs alongside. Features of one group that overlap count once. Those in the group
    -1 cover nothing. ``label`` names the features in messages.
    """
    lines = PipeLines.of(pipes)
    shapes, feature = single_parts(on_ground(features, lines.ground_crs, label))
    group, is_used = group_of_feature[feature], np.zeros(len(features), dtype=bool)
    is_polygon = (shapely.get_dimensions(shapes) == 2) & (group >= 0)
    found = [Pieces(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))]
    for each in np.unique(group[is_polygon]):
        members = np.flatnonzero(is_polygon & (group == each))
        near, position = _near(lines, shapes[members], 1.0)
        if len(near):
            pieces = pieces_in_polygons(near, shapes[members])
            found.append(Pieces(position[pieces.pipe], np.full(len(pieces.pipe), each), pieces.length_m))
            is_used[feature[members[pieces.feature]]] = True
    roads, polygons = lines_among(shapes), shapely.STRtree(shapes[is_polygon])
    near, position = _near(lines, roads[group >= 0], REACH_M)
    for pieces, points, every_road in stations_alongside(near, roads, group) if len(near) else ():
        is_used[feature[every_road]] = True
        is_new = np.ones(len(points), dtype=bool)
        if is_polygon.any():
            station, polygon = polygons.query(shapely.points(points.real, points.imag), "intersects")
            is_new[station[group[is_polygon][polygon] == pieces.feature[station]]] = False
        found.append(Pieces(position[pieces.pipe[is_new]], pieces.feature[is_new], pieces.length_m[is_new]))
    parts = (pd.DataFrame({"pipe": each.pipe, "group": each.feature, "share": each.length_m}) for each in found)
    table = pd.concat(parts).groupby(["pipe", "group"], as_index=False).sum()
    # Rounding makes the share of a pipe that is wholly covered exactly 1.
    table["share"] = (table["share"] / shapely.length(lines.lines_m)[table["pipe"]]).round(6).clip(upper=1)
    return table[table["share"] > 0], is_used


def _near(pipes: PipeLines, shapes: Array, reach_m: float) -> tuple[PipeLines, Ints]:
    """Return the pipes that may be within reach of the shapes, and their positions among all."""
    boxes = shapely.box(*(shapely.bounds(shapes) + np.array([-1, -1, 1, 1]) * reach_m).T)
    position = np.flatnonzero(np.bincount(pipes.tree.query(boxes)[1], minlength=len(pipes)))
    return PipeLines(pipes.geometry.iloc[position], pipes.lines_m[position], pipes.ground_crs), position
