"""Locates the breaks from their geometry or from x and y columns, and checks their coordinate system."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Proj, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from spatialpipes.errors import InputError
from spatialpipes.inputs.columns.examples import range_examples, role_summary
from spatialpipes.inputs.columns.roles import choose_column
from spatialpipes.inputs.findings import KEPT, Findings
from spatialpipes.inputs.numbers import parse_numbers
from spatialpipes.inputs.table import Table
from spatialpipes.numerics import (
    LON_LAT,
    Array,
    Floats,
    Mask,
    box_centres,
    centroids,
    crs_conversion_error,
    extent_text,
    parse_crs,
    points_at,
)

_MARGIN_M = 2000  # how far outside the pipes' bounding box a break may lie
_SAMPLE_POINTS = 500
_MAX_OFFSET_IN_CRS_UNITS = 300_000
# A point is a default if it has this many rows, and this many times those of all but the busiest points.
_LEAST_STACK, _STACK_TIMES, _USUAL_SHARE = 25, 10, 0.95


def with_points(table: Table, user_columns: Mapping[str, str]) -> tuple[Table, dict[str, dict[str, Any]]]:
    """Return the table with points made from its x and y columns, if it has them, and those columns by role.

    Geometry that it already has is kept, unless the user named an x column or said that there is none.
    """
    if user_columns.get("x") == "":
        return replace(table, geometry=None), {}
    if table.geometry is not None and "x" not in user_columns:
        return table, {}
    roles: dict[str, dict[str, Any]] = {}
    coordinates: dict[str, pd.Series] = {}
    for role in ("x", "y"):
        choice = choose_column(table, role, user_columns, known=coordinates)
        if choice.column is None:
            return table, {}
        coordinates[role] = parse_numbers(table.frame[choice.column], decimal_comma=table.decimal_comma)
        roles[role] = role_summary(
            choice, range_examples(table.frame[choice.column], coordinates[role], "{:.8g}".format)
        )
    x, y = coordinates.values()
    known = (x.notna() & y.notna()).to_numpy()
    if not known.any():
        return table, {}
    points = points_at(np.column_stack([x, y]))
    return replace(table, geometry=GeoSeries(points, index=table.frame.index)), roles


def locate_breaks(
    table: Table, pipes: Table, lines_m: Array, ground: CRS, crs: str | None, findings: Findings, noun: str = "breaks"
) -> tuple[Floats, CRS]:
    """Return the breaks' x and y in metres on the ground, and the coordinate system they were read in.

    If the table states no system, it tries ``crs``, that of the pipes, and longitude and latitude, and takes the one
    that puts most points near the pipes. Swapped x and y are put right. Points that are missing or far from the network
    are NaN. ``noun`` is what messages call the rows, if they are not breaks.
    """
    assert table.geometry is not None and pipes.geometry is not None
    raw_xy = centroids(table.geometry.to_numpy()).copy()
    raw_xy[(raw_xy == 0).all(axis=1)] = np.nan
    known = np.isfinite(raw_xy).all(axis=1)
    systems = (
        [table.geometry.crs] if table.geometry.crs else [parse_crs(crs) if crs else None, pipes.geometry.crs, LON_LAT]
    )
    if (
        table.geometry.crs is None and ground.geodetic_crs is None
    ):  # a site grid cannot be converted to or from any other system
        systems = [ground]
    bounds = shapely.total_bounds(lines_m)

    def near_pipes(xy: Floats) -> Mask:
        return ((xy >= bounds[:2] - _MARGIN_M) & (xy <= bounds[2:] + _MARGIN_M)).all(axis=1)

    def read_in(system: CRS, raw_xy: Floats) -> tuple[Floats, Mask]:
        xy = _to_ground(raw_xy, system, ground, table.label)
        away = np.flatnonzero(~near_pipes(xy))
        swapped = _to_ground(raw_xy[away, ::-1], system, ground, table.label)
        xy[away] = swapped
        is_swapped = np.zeros(len(xy), dtype=bool)
        is_swapped[away] = near_pipes(swapped)
        return xy, is_swapped

    sample = raw_xy[known][:: known.sum() // _SAMPLE_POINTS + 1]
    system = max(filter(None, systems), key=lambda system: near_pipes(read_in(system, sample)[0]).sum())
    xy, is_swapped = read_in(system, raw_xy)
    if known.any() and not near_pipes(xy).any():
        remedy = "Check that each layer states its true system." if table.geometry.crs else "Name theirs with --crs."
        if table.geometry.crs is None and (fitting := _suggest_systems(sample, lines_m, ground)):
            remedy += f" These would put them on the pipes, closest first: {fitting}."
        raise InputError(
            f"The {noun} do not lie on the pipes. {table.label}: {extent_text(table.geometry)}. "
            f"{pipes.label}: {extent_text(pipes.geometry)}. {remedy}"
        )
    findings.add(table.frame.index[is_swapped], "x and y were swapped", KEPT)
    xy[~near_pipes(xy)] = np.nan
    return xy, system


def at_default_points(points: pd.DataFrame) -> Mask:
    """Mark the rows of x and y that are piled on one point, as a geocoder leaves the addresses that it cannot find."""
    if points.empty:
        return np.zeros(0, dtype=bool)
    counts = points.value_counts()
    stacks = counts[counts >= max(_LEAST_STACK, _STACK_TIMES * counts.quantile(_USUAL_SHARE, interpolation="lower"))]
    return np.asarray(pd.MultiIndex.from_frame(points).isin(stacks.index))


def _to_ground(xy: Floats, system: CRS, ground: CRS, label: str) -> Floats:
    """Convert x and y from ``system`` to metres in ``ground``, with NaN where that fails."""
    if system != ground:
        try:
            xy = np.column_stack(Transformer.from_crs(system, ground, always_xy=True).transform(*xy.T))
        except ProjError:
            raise crs_conversion_error(label, system, ground) from None
    return np.where(np.isfinite(xy), xy, np.nan) * ground.axis_info[0].unit_conversion_factor


def _suggest_systems(xy: Floats, lines_m: Array, ground: CRS) -> str:
    """Return, for a message, the region's coordinate systems that put most points near a pipe.

    Some of them differ only by metres, so the user has to choose.
    """
    if ground.geodetic_crs is None:
        return ""
    tree = shapely.STRtree(lines_m)
    middle = np.nanmedian(box_centres(lines_m), axis=0)
    lon, lat = Transformer.from_crs(ground, LON_LAT, always_xy=True).transform(*middle)
    found = []
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=True):
        with suppress(ProjError):
            # Projecting one point is much quicker than a full transformation, and rules out nearly all systems.
            if np.nanmedian(np.hypot(*(xy - Proj(f"EPSG:{info.code}")(lon, lat)).T)) < _MAX_OFFSET_IN_CRS_UNITS:
                points = points_at(_to_ground(xy, CRS.from_epsg(info.code), ground, ""))
                distances_m = tree.query_nearest(points, _MARGIN_M, return_distance=True, all_matches=False)[1]
                if len(distances_m) > len(xy) / 2:
                    found.append((round(float(np.median(distances_m))), f"EPSG:{info.code} ({info.name})"))
    return ", ".join(name for _, name in sorted(found)[:4])
