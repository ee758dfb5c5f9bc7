"""Coordinates to metres on the ground, whatever system they came in."""

import re

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from spatialpipes.errors import InputError
from spatialpipes.numerics.array_types import Array, Floats, Mask

LON_LAT = CRS.from_epsg(4326)
_MAX_SCALE_ERROR = 0.01


def parse_crs(text: str) -> CRS:
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(f"--crs {text!r} is not a known coordinate system. Write it like EPSG:26917.") from None


def gdal_misreads(path: str) -> bool:
    """Whether pyogrio would take the path for the address of something inside an archive."""
    return not re.match(r"[A-Za-z]:\\", path) and bool(re.search("!|;[^/]*$", path))


def is_placed(geometry: Array) -> Mask:
    return np.isfinite(shapely.bounds(geometry)).all(axis=1)


def box_centres(geometry: Array) -> Floats:
    bounds = shapely.bounds(geometry)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def lines_among(geometry: Array) -> Array:
    """None for whatever is not a line."""
    return np.where(shapely.get_dimensions(geometry) == 1, geometry, np.array(None))


def centroids(geometry: Array) -> Floats:
    """x and y for each geometry; NaN where it has no place."""
    are_points = (shapely.get_type_id(geometry) <= shapely.GeometryType.POINT).all()
    return shapely.bounds(geometry if are_points else shapely.centroid(geometry))[:, :2]


def points_at(xy: Floats) -> Array:
    """A point for each row; None where it is not finite."""
    known = np.isfinite(xy).all(axis=1)
    points = np.full(len(xy), None)
    points[known] = shapely.points(xy[known])
    return points


def ground_crs(geometry: GeoSeries, label: str) -> CRS:
    """The UTM zone of the layer's middle.

    Every input is measured there, even one already in metres, so that results do not depend on the
    system it was saved in. A site grid that is not tied to the earth is used as it is.
    """
    crs = geometry.crs
    if crs is None:
        raise no_system(label)
    if crs.geodetic_crs is None:
        return crs
    centres = box_centres(geometry.to_numpy())
    centres = centres[np.isfinite(centres).all(axis=1)]
    # The middle and the near-extremes: a few wild coordinates must not decide anything.
    x, y = np.quantile(centres, [0.5, 0.02, 0.98], axis=0, method="nearest").T
    try:
        lon, lat = Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(x, y)
    except ProjError:
        raise no_conversion(label, crs, LON_LAT) from None
    if not (abs(lon[0]) <= 360 and abs(lat[0]) <= 90):
        raise InputError(
            f"{label} says it is in {crs.name}, but coordinates such as ({x[0]:.1f}, {y[0]:.1f}) cannot be. "
            "Assign the right coordinate system to the layer and save it again."
        )
    zone = int((lon[0] + 180) % 360 // 6) + 1
    utm = CRS.from_epsg((32600 if lat[0] >= 0 else 32700) + zone)
    if not (np.abs(Proj(utm).get_factors(lon, lat).meridional_scale - 1) < _MAX_SCALE_ERROR).all():
        raise InputError(
            f"{label} spreads too far to be measured on one map ({extent_text(geometry)}). "
            "Remove misplaced features, or split it by region."
        )
    already_there = crs.utm_zone == utm.utm_zone and crs.axis_info[0].unit_conversion_factor == 1
    return crs if already_there else utm


def on_ground(geometry: GeoSeries, ground: CRS, label: str) -> Array:
    """Flat geometries in metres; None where there is no usable place."""
    if geometry.crs is None:
        raise no_system(label)
    if geometry.crs != ground:
        try:
            geometry = geometry.to_crs(ground)
        except ProjError:
            raise no_conversion(label, geometry.crs, ground) from None
    shapes = geometry.to_numpy()
    shapes = np.where(is_placed(shapes), shapes, np.array(None))
    if shapely.has_z(shapes).any() or shapely.has_m(shapes).any():
        shapes = shapely.force_2d(shapes)
    metres_per_unit = ground.axis_info[0].unit_conversion_factor
    return shapes if metres_per_unit == 1 else shapely.transform(shapes, lambda xy: xy * metres_per_unit)


def no_system(label: str) -> InputError:
    return InputError(f"{label} states no coordinate system. Name it, like --crs EPSG:26917.")


def no_conversion(label: str, crs: CRS, ground: CRS) -> InputError:
    return InputError(
        f"{label} is in {crs.name}, which cannot be converted to {ground.name}. "
        "Save both layers in one coordinate system."
    )


def extent_text(geometry: GeoSeries) -> str:
    west, south, east, north = geometry.total_bounds
    name = geometry.crs.name if geometry.crs else "no stated system"
    return f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g} in {name}"
