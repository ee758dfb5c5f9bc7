"""Converts geometry in any coordinate system to metres on the ground, and has small helpers for geometry arrays."""

import re

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from spatialpipes.errors import InputError
from spatialpipes.numerics.array_types import Array, Floats, Ints, Mask

LON_LAT = CRS.from_epsg(4326)
_MAX_SCALE_ERROR = 0.01


def parse_crs(text: str) -> CRS:
    """Return the coordinate system that the text of ``--crs`` names, or raise an ``InputError``."""
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(f"--crs {text!r} is not a known coordinate system. Write it like EPSG:26917.") from None


def gdal_misreads(path: str) -> bool:
    """Return whether pyogrio would take the path for the address of something inside an archive."""
    return not re.match(r"[A-Za-z]:\\", path) and bool(re.search("!|;[^/]*$", path))


def has_coordinates(geometry: Array) -> Mask:
    """Return whether each geometry has finite coordinates. Missing and empty ones do not."""
    return np.isfinite(shapely.bounds(geometry)).all(axis=1)


def box_centres(geometry: Array) -> Floats:
    """Return the x and y of the centre of each geometry's bounding box."""
    bounds = shapely.bounds(geometry)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def lines_among(geometry: Array) -> Array:
    """Return the array with None in place of everything that is not a line."""
    return np.where(shapely.get_dimensions(geometry) == 1, geometry, np.array(None))


def single_lines(lines_m: Array) -> tuple[Array, Ints]:
    """Return the parts of the lines, and the line that each belongs to."""
    types = shapely.get_type_id(lines_m)
    single, multiple = np.flatnonzero(types == 1), np.flatnonzero(types > 1)
    parts, owners = shapely.get_parts(lines_m[multiple], return_index=True)  # slow, so only where it is needed
    return np.r_[lines_m[single], parts], np.r_[single, multiple[owners]]


def centroids(geometry: Array) -> Floats:
    """Return the x and y of each geometry's centroid, or NaN where it is missing or empty."""
    are_points = (shapely.get_type_id(geometry) <= shapely.GeometryType.POINT).all()
    return shapely.bounds(geometry if are_points else shapely.centroid(geometry))[:, :2]


def points_at(xy: Floats) -> Array:
    """Return a point for each row of x and y, or None where they are not finite."""
    known = np.isfinite(xy).all(axis=1)
    points = np.full(len(xy), None)
    points[known] = shapely.points(xy[known])
    return points


def ground_crs(geometry: GeoSeries, label: str) -> CRS:
    """Return the coordinate system in which to measure a layer: the UTM zone of its middle.

    Every input is measured there, even one already in metres, so that results do not depend on the system it was saved
    in. A site grid that is not tied to the earth is used as it is. ``label`` names the layer in messages.
    """
    crs = geometry.crs
    if crs is None:
        raise missing_crs_error(label)
    if crs.geodetic_crs is None:
        return crs
    centres = box_centres(geometry.to_numpy())
    centres = centres[np.isfinite(centres).all(axis=1)]
    # Quantiles stand in for the middle and the bounds, so that a few wild coordinates decide nothing.
    x, y = np.quantile(centres, [0.5, 0.02, 0.98], axis=0, method="nearest").T
    try:
        lon, lat = Transformer.from_crs(crs, LON_LAT, always_xy=True).transform(x, y)
    except ProjError:
        raise crs_conversion_error(label, crs, LON_LAT) from None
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
    is_that_zone_in_metres = crs.utm_zone == utm.utm_zone and crs.axis_info[0].unit_conversion_factor == 1
    return crs if is_that_zone_in_metres else utm


def on_ground(geometry: GeoSeries, ground: CRS, label: str) -> Array:
    """Return the geometries in the system ``ground``, in metres and in 2D, with None for unusable ones."""
    if geometry.crs is None:
        raise missing_crs_error(label)
    if geometry.crs != ground:
        try:
            geometry = geometry.to_crs(ground)
        except ProjError:
            raise crs_conversion_error(label, geometry.crs, ground) from None
    shapes = geometry.to_numpy()
    shapes = np.where(has_coordinates(shapes), shapes, np.array(None))
    if shapely.has_z(shapes).any() or shapely.has_m(shapes).any():
        shapes = shapely.force_2d(shapes)
    metres_per_unit = ground.axis_info[0].unit_conversion_factor
    return shapes if metres_per_unit == 1 else shapely.transform(shapes, lambda xy: xy * metres_per_unit)


def missing_crs_error(label: str) -> InputError:
    """Return the error to raise for an input that states no coordinate system."""
    return InputError(f"{label} states no coordinate system. Name it, like --crs EPSG:26917.")


def crs_conversion_error(label: str, crs: CRS, ground: CRS) -> InputError:
    """Return the error to raise when PROJ cannot convert an input from ``crs`` to ``ground``."""
    return InputError(
        f"{label} is in {crs.name}, which cannot be converted to {ground.name}. "
        "Save both layers in one coordinate system."
    )


def extent_text(geometry: GeoSeries) -> str:
    """Return a layer's bounds and coordinate system as text for a message."""
    west, south, east, north = geometry.total_bounds
    name = geometry.crs.name if geometry.crs else "no stated system"
    return f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g} in {name}"
