"""Groups nearby features, and draws an outline around each group."""

from contextlib import suppress

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from spatialpipes.hotspots.weights import band_weights, spatial_order
from spatialpipes.numerics import Array, Floats, Ints

_MARGIN_PER_BAND = 0.15  # wide enough to show around thick lines on a map of a whole city


def linked_groups(xy: Floats, band_m: float, threads: int) -> Ints:
    """Number the groups of points that are linked by steps of at most ``band_m``.

    The numbering does not depend on the order of the points.
    """
    order = spatial_order(xy, xy.sum(axis=1))
    groups = np.empty(len(xy), dtype=np.int64)
    # Links run both ways, so strong components are the same, and need no transpose.
    groups[order] = connected_components(band_weights(xy[order], band_m, threads, binary=True), connection="strong")[1]
    return groups


def outline(shapes: Array, band_m: float) -> shapely.MultiPolygon:
    """Return an area that covers the shapes, the gaps between them that are narrower than the band, and a margin."""
    margin_m = _MARGIN_PER_BAND * band_m
    shapes = shapely.get_parts(shapely.simplify(shapes, margin_m / 10))
    # GEOS cannot cut up a line of no length.
    shapes = np.where(shapely.length(shapes) > 0, shapes, shapely.centroid(shapes))
    area = _short_triangles(shapely.get_coordinates(shapely.segmentize(shapes, band_m / 2)), band_m)
    shapely.prepare(area)
    whole = shapely.geometrycollections([area, *shapes[~shapely.covers(area, shapes)]])
    return shapely.multipolygons(shapely.get_parts(shapely.buffer(whole, margin_m, quad_segs=3)))


def _short_triangles(xy: Floats, band_m: float) -> shapely.Geometry:
    """Return the union of the Delaunay triangles that have no side longer than the band."""
    # Snapping to a grid of exactly representable numbers keeps the points along one street from making slivers.
    cell_m = 2 ** np.floor(np.log2(band_m / 200))
    corners = shapely.multipoints((xy / cell_m).round() * cell_m)
    triangles = shapely.get_parts(shapely.delaunay_triangles(corners))
    sides = np.diff(shapely.get_coordinates(triangles).reshape(-1, 4, 2), axis=1)
    small = triangles[(sides**2).sum(axis=2).max(axis=1) <= band_m**2]
    with suppress(shapely.errors.GEOSException):
        area = shapely.coverage_union_all(small)
        if area.is_valid:
            return area
    return shapely.union_all(small)  # slower, but it copes with triangles that meet only at a corner
