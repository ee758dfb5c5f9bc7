"""Where the breaks are: from geometry or from x and y columns, in a stated or a verified system."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import CRS, Proj, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from spatialpipes.errors import InputError
from spatialpipes.inputs.columns.roles import find_column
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

_MARGIN_M = 2000
_TRIAL_POINTS = 500
_REGION_UNITS = 300_000


def with_points(table: Table, stated: Mapping[str, str]) -> tuple[Table, dict[str, str | None]]:
    """The table with point geometry where it has x and y columns, and those columns."""
    if stated.get("x") == "":
        return replace(table, geometry=None), {}
    if table.geometry is not None and "x" not in stated:
        return table, {}
    columns = {role: find_column(table, role, stated) for role in ("x", "y")}
    if None in columns.values():
        return table, {}
    x, y = (parse_numbers(table.frame[name], decimal_comma=table.decimal_comma) for name in columns.values())
    known = (x.notna() & y.notna()).to_numpy()
    if not known.any():
        return table, {}
    points = points_at(np.column_stack([x, y]))
    return replace(table, geometry=GeoSeries(points, index=table.frame.index)), columns


def locate_breaks(
    table: Table, pipes: Table, pipes_on_ground: Array, ground: CRS, crs: str | None, findings: Findings
) -> tuple[Floats, CRS]:
    """x and y on the ground, NaN where unusable, and the system they were read in.

    Without a stated system, the one is taken that puts the points on the pipes.
    """
    assert table.geometry is not None and pipes.geometry is not None
    written = centroids(table.geometry.to_numpy()).copy()
    written[(written == 0).all(axis=1)] = np.nan
    known = np.isfinite(written).all(axis=1)
    systems = (
        [table.geometry.crs] if table.geometry.crs else [parse_crs(crs) if crs else None, pipes.geometry.crs, LON_LAT]
    )
    if table.geometry.crs is None and ground.geodetic_crs is None:  # a site grid converts to nothing else
        systems = [ground]
    bounds = shapely.total_bounds(pipes_on_ground)

    def near_pipes(xy: Floats) -> Mask:
        return ((xy >= bounds[:2] - _MARGIN_M) & (xy <= bounds[2:] + _MARGIN_M)).all(axis=1)

    def read_in(system: CRS, written: Floats) -> tuple[Floats, Mask]:
        xy = _to_ground(written, system, ground, table.label)
        away = np.flatnonzero(~near_pipes(xy))
        swapped = _to_ground(written[away, ::-1], system, ground, table.label)
        xy[away] = swapped
        swap = np.zeros(len(xy), dtype=bool)
        swap[away] = near_pipes(swapped)
        return xy, swap

    trial = written[known][:: known.sum() // _TRIAL_POINTS + 1]
    system = max(filter(None, systems), key=lambda system: near_pipes(read_in(system, trial)[0]).sum())
    xy, swap = read_in(system, written)
    if known.any() and not near_pipes(xy).any():
        mend = "Check that each layer states its true system." if table.geometry.crs else "Name theirs with --crs."
        if table.geometry.crs is None and (fitting := _fitting_systems(trial, pipes_on_ground, ground)):
            mend += f" These would put them on the pipes, closest first: {fitting}."
        raise InputError(
            f"The breaks do not lie on the pipes. {table.label}: {extent_text(table.geometry)}. "
            f"{pipes.label}: {extent_text(pipes.geometry)}. {mend}"
        )
    findings.add(table.frame.index[swap], "x and y were swapped", KEPT)
    xy[~near_pipes(xy)] = np.nan
    return xy, system


def _to_ground(xy: Floats, system: CRS, ground: CRS, label: str) -> Floats:
    if system != ground:
        try:
            xy = np.column_stack(Transformer.from_crs(system, ground, always_xy=True).transform(*xy.T))
        except ProjError:
            raise crs_conversion_error(label, system, ground) from None
    return np.where(np.isfinite(xy), xy, np.nan) * ground.axis_info[0].unit_conversion_factor


def _fitting_systems(xy: Floats, pipes: Array, ground: CRS) -> str:
    """The region's systems that put most points near a pipe. Some differ by metres only, so none is taken unasked."""
    if ground.geodetic_crs is None:
        return ""
    tree = shapely.STRtree(pipes)
    middle = np.nanmedian(box_centres(pipes), axis=0)
    lon, lat = Transformer.from_crs(ground, LON_LAT, always_xy=True).transform(*middle)
    found = []
    for info in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=True):
        with suppress(ProjError):
            # The projection alone, which is quick, rules out nearly all.
            if np.nanmedian(np.hypot(*(xy - Proj(f"EPSG:{info.code}")(lon, lat)).T)) < _REGION_UNITS:
                spots = points_at(_to_ground(xy, CRS.from_epsg(info.code), ground, ""))
                metres = tree.query_nearest(spots, _MARGIN_M, return_distance=True, all_matches=False)[1]
                if len(metres) > len(xy) / 2:
                    found.append((round(float(np.median(metres))), f"EPSG:{info.code} ({info.name})"))
    return ", ".join(name for _, name in sorted(found)[:4])
