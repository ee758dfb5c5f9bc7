"""The inventory, filtered, measured and tidied, with what was found about its rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    OUT_OF_SERVICE,
    SERVICE_LINES,
    Findings,
    Inventory,
    Table,
    as_text,
    lines_between_ends,
    looks_like_degrees,
    passes_filter,
    point_out,
    tidy_pipes,
    with_crs,
)
from spatialpipes.numerics import Array, Mask, ground_crs, on_ground
from spatialpipes.settings import Settings

_LONG_MAIN_M = 50_000
_ON_THE_LINE_M = 10


@dataclass(frozen=True)
class Mains:
    table: Table
    ids: pd.Series
    id_column: str | None
    wanted: pd.Series
    ground: Array | None
    ground_crs: CRS | None
    inventory: Inventory  # of the wanted rows
    findings: Findings


def read_mains(table: Table, id_column: str | None, settings: Settings) -> Mains:
    ids = as_text(table.frame[id_column]) if id_column else pd.Series(table.frame.index + 1).astype("str")
    findings = Findings(table.label, ids)
    wanted = passes_filter(table, settings.pipes_where, "--pipes-where", findings, settings.date_order)
    ground, crs = None, None
    if table.geometry is not None:
        crs = ground_crs(table.geometry, table.label)
        ground = _lines_only(on_ground(table.geometry, crs, table.label), table)
        misdrawn, no_line = _misdrawn(ground), shapely.is_missing(ground)
        findings.add(np.flatnonzero(no_line), "has no line, so it is not on the maps", KEPT)
        findings.add(np.flatnonzero(misdrawn), "its line reaches far beyond the network and was not measured", KEPT)
        ground[misdrawn] = None
    kept = table.rows(wanted)
    inventory = tidy_pipes(kept, None if ground is None else ground[wanted], settings, findings)
    findings.add(ids.index[ids.isna()], "has no id; named after its row", KEPT)
    shared = ids[wanted].duplicated(keep=False) & ids[wanted].notna()
    findings.add(shared.index[shared], "shares its id with another row; each is a pipe of its own", KEPT)
    in_service = kept.rows(inventory.pipes["retired"].isna())
    point_out(in_service, OUT_OF_SERVICE, "a pipe out of service", "--pipes-where", findings)
    point_out(in_service, SERVICE_LINES, "a service line", "--pipes-where", findings)
    return Mains(table, ids, id_column, wanted, ground, crs, inventory, findings)


def with_lines(table: Table, crs: str | None, breaks: Table | None) -> Table:
    """The inventory with its coordinate system, and with lines between the ends that its columns give."""
    if table.geometry is None and (lines := lines_between_ends(table)) is not None:
        if crs is None and not looks_like_degrees(lines):
            warn(f"{table.label} has the ends of each pipe, but no coordinate system. To get maps, give --crs.")
            return table
        table = replace(table, geometry=lines, straight_lines=True)
    if crs is None and breaks is not None and _shares_the_system_of(table, breaks):
        assert table.geometry is not None and breaks.geometry is not None
        warn(f"{table.label} states no coordinate system. That of {breaks.label} fits, and was taken.")
        return replace(table, geometry=table.geometry.set_crs(breaks.geometry.crs))
    return with_crs(table, crs)


def _shares_the_system_of(pipes: Table, breaks: Table) -> bool:
    """Whether pipes with no stated system run through the breaks' points, as they would in no other."""
    if pipes.geometry is None or pipes.geometry.crs or breaks.geometry is None or not breaks.geometry.crs:
        return False
    if not breaks.geometry.crs.is_projected:
        return False
    spots = breaks.geometry.to_numpy()[:: len(breaks.frame) // 200 + 1]
    reach = _ON_THE_LINE_M / breaks.geometry.crs.axis_info[0].unit_conversion_factor
    on_lines = shapely.STRtree(pipes.geometry.to_numpy()).query(spots, "dwithin", reach)[0]
    return len(np.unique(on_lines)) > max(4, len(spots) / 2)


def _lines_only(ground: Array, table: Table) -> Array:
    is_line = shapely.get_dimensions(ground) == 1
    if is_line.sum() < (~shapely.is_missing(ground)).sum() / 2 or not is_line.any():
        assert table.geometry is not None
        raise InputError(
            f"{table.label} holds {table.geometry.geom_type.mode()[0]} features, and pipes must be lines. "
            "Check that --pipes and --breaks are the right way round, or choose the layer with --pipes-layer."
        )
    lines = np.where(is_line, ground, np.array(None))
    for row in np.flatnonzero(shapely.get_type_id(lines) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(lines[row]))
        parts = parts[shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING]
        lines[row] = shapely.multilinestrings(parts) if len(parts) else None
    return lines


def _misdrawn(lines: Array) -> Mask:
    """Lines that reach far beyond the whole network. One vertex at (0, 0) would outweigh all other pipes."""
    bounds = shapely.bounds(lines)
    low, high = np.nanquantile((bounds[:, :2] + bounds[:, 2:]) / 2, [0.1, 0.9], axis=0, method="nearest")
    return np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T) > max(_LONG_MAIN_M, 3 * np.hypot(*(high - low)))
