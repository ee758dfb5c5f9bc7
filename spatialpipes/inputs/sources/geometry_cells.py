"""Reads geometry from a table's cells: WKT, WKB, GeoJSON, a latitude and longitude, or a line's two ends."""

import json
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from geopandas import GeoSeries
from pyproj import CRS
from pyproj.exceptions import CRSError

from spatialpipes.inputs.cells import as_text, words
from spatialpipes.inputs.numbers import parse_numbers
from spatialpipes.inputs.table import Table
from spatialpipes.numerics import LON_LAT, Array, has_coordinates, points_at

GeometryAndCrs = tuple[Array, CRS | None]

_WKT = (
    r"(?i)(SRID=\d+;)?(?:(MULTI)?(POINT|LINESTRING|POLYGON|CURVE|SURFACE)|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON"
    r"|GEOMETRYCOLLECTION)\s*(Z|M|ZM)?\s*(\(|EMPTY)"
)
_HEX_WKB = r"0[01][0-9A-Fa-f]{40,}$"
_GEOJSON = r"""\{.*["']coordinates["']"""
# Open-data portals write a location as (latitude, longitude), often after its address.
_LAT_LON = r"(?s)(?:.*\()?\s*(-?\d{1,2}\.\d{3,})\s*°?\s*,\s*(-?\d{1,3}\.\d{3,})\s*°?\s*\)?$"
_END_NAMES = (("1", "2"), ("start", "end"), ("from", "to"), ("begin", "end"), ("us", "ds"))
_AXIS_NAMES = (("x", "y"), ("lon", "lat"), ("long", "lat"), ("longitude", "latitude"), ("easting", "northing"))


def with_geometry_from_cells(table: Table) -> Table:
    """Return the table with the geometry that one of its columns holds, if any does.

    That column is dropped, unless it has latitudes and longitudes, where it may hold an address too.
    """
    samples = {name: as_text(values.head(5000).dropna().head(20)).dropna() for name, values in table.frame.items()}
    readers: dict[str, Callable[[pd.Series], GeometryAndCrs]] = {
        _WKT: _from_wkt,
        _HEX_WKB: _from_hex,
        _GEOJSON: _from_geojson,
        _LAT_LON: _from_lat_lon,
    }
    for pattern, read in readers.items():
        for name, sample in samples.items():
            if sum(bool(re.match(pattern, cell)) for cell in sample) > len(sample) / 2:
                with np.errstate(invalid="ignore"):
                    shapes, crs = read(as_text(table.frame[name]))
                if has_coordinates(shapes).any():
                    frame = table.frame if read is _from_lat_lon else table.frame.drop(columns=name)
                    return replace(table, frame=frame, geometry=GeoSeries(shapes, crs=crs))
    return table


def lines_between_ends(table: Table) -> GeoSeries | None:
    """Return straight lines from columns such as X1, Y1, X2, Y2 or START_X … END_Y, or else None."""
    by_name = {"".join(word for word in words(column) if word != "coord"): column for column in table.frame.columns}
    for ends, axes in ((ends, axes) for ends in _END_NAMES for axes in _AXIS_NAMES):
        columns = [by_name.get(end + axis) or by_name.get(axis + end) for end in ends for axis in axes]
        if all(columns):
            numbers = [parse_numbers(table.frame[column], decimal_comma=table.decimal_comma) for column in columns]
            xy = np.column_stack(numbers).reshape(-1, 2, 2)
            known = np.isfinite(xy).all(axis=(1, 2)) & (np.abs(xy).max(axis=2).min(axis=1) > 0)
            lines = np.full(len(xy), None)
            lines[known] = shapely.linestrings(xy[known])
            return GeoSeries(lines) if known.any() else None
    return None


def _from_wkt(text: pd.Series) -> GeometryAndCrs:
    srids = text[text.str.upper().str.startswith("SRID=")].str.extract(r"=(\d+);", expand=False).dropna()
    plain = text.str.replace("^[Ss][Rr][Ii][Dd]=[0-9]+;", "", regex=True)
    return _parse_geometry(plain, shapely.from_wkt), _single_crs(srids.unique())


def _from_hex(text: pd.Series) -> GeometryAndCrs:
    shapes = _parse_geometry(text, shapely.from_wkb)
    srids = np.unique(shapely.get_srid(shapes))
    return shapes, _single_crs(srids[srids > 0])


def _from_geojson(text: pd.Series) -> GeometryAndCrs:
    def shape(cell: str) -> Any:
        try:
            return shapely.geometry.shape(json.loads(cell.replace("'", '"').replace("(", "[").replace(")", "]")))
        except (ValueError, TypeError, AttributeError, LookupError, shapely.errors.ShapelyError):
            return None

    return text.map(shape, na_action="ignore").to_numpy(dtype=object, na_value=None), None


def _from_lat_lon(text: pd.Series) -> GeometryAndCrs:
    return points_at(text.str.extract(_LAT_LON).astype("float64").to_numpy()[:, ::-1]), LON_LAT


def _single_crs(srids: Any) -> CRS | None:
    """Return the coordinate system if there is exactly one SRID and it is a known EPSG code, or else None."""
    try:
        return CRS.from_epsg(int(srids[0])) if len(srids) == 1 else None
    except CRSError:
        return None


def _parse_geometry(text: pd.Series, parse: Callable[..., Array]) -> Array:
    """Parse the cells with Shapely, and give those that it cannot read to GDAL."""
    cells = text.to_numpy(dtype=object, na_value=None)
    try:
        shapes = parse(cells, on_invalid="ignore")
    except NotImplementedError:  # curves, as some versions of Shapely refuse them
        shapes = np.full(len(cells), None)
    unread = shapely.is_missing(shapes) & text.notna().to_numpy()
    if unread.any():
        shapes[unread] = _parse_with_gdal(text[unread])
    return shapes


def _parse_with_gdal(text: pd.Series) -> Array:
    """Parse the cells by way of a temporary CSV file. Unlike Shapely, GDAL turns curves into lines."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "cells.csv"
        text.str.replace("[^-+.,()0-9A-Za-z]", " ", regex=True).rename("WKT").to_csv(
            path, index_label="row", encoding="utf-8"
        )
        wkb = pyogrio.raw.read(path, columns=[], MAX_LINE_SIZE="-1")[2]
    return shapely.from_wkb(wkb, on_invalid="ignore")
