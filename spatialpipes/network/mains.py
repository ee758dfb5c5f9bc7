"""Reads the inventory of mains: filters its rows, measures its lines and parses its columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    KEPT,
    LEFT_OUT,
    NOT_MAINS,
    Choice,
    Findings,
    Inventory,
    Places,
    Table,
    as_text,
    find_places,
    lines_between_ends,
    looks_like_degrees,
    passes_filter,
    tidy_pipes,
    warn_about_statuses,
    with_crs,
)
from spatialpipes.numerics import Array, Mask, ground_crs, has_coordinates, on_ground
from spatialpipes.settings import ReadingOptions

_LONGEST_PLAUSIBLE_M = 50_000
_ON_THE_LINE_M = 10
_MIN_LINE_SHARE = 0.05


@dataclass(frozen=True)
class PipeLines:
    """The ids and lines of every row of the inventory, even filtered ones."""

    table: Table
    ids: pd.Series
    id: Choice
    is_pipe: pd.Series  # false for the points and polygons among the lines
    selected: pd.Series  # whether each row is a pipe that passes --pipes-where
    lines_m: Array | None  # the geometry in metres
    ground_crs: CRS | None  # the system in which it was measured
    findings: Findings

    @property
    def names(self) -> pd.Series:
        """The ids, with the number of its row for a pipe that has none."""
        unnamed = self.ids.index[self.ids.isna()]
        return self.ids.fillna(pd.Series([f"row {row + 1}" for row in unnamed], unnamed, "str"))

    def report_ids(self) -> None:
        """Add the missing and the repeated ids to the findings."""
        self.findings.add(self.ids.index[self.ids.isna()], "has no id; named after its row", KEPT)
        ids = self.ids[self.selected].dropna()
        shared = ids.index[ids.duplicated(keep=False)]
        self.findings.add(shared, "shares its id with another row; each is a pipe of its own", KEPT)


@dataclass(frozen=True)
class Mains(PipeLines):
    """The inventory as it was read for a forecast."""

    inventory: Inventory  # the parsed columns of the selected rows
    places: Places  # their streets and nodes


def read_lines(table: Table, is_pipe: pd.Series, id_: Choice, options: ReadingOptions) -> PipeLines:
    """Filter the inventory and measure its lines. Without an id column, the pipes are numbered by row.

    ``is_pipe`` is what :func:`pipe_rows` gives.
    """
    ids = as_text(table.frame[id_.column]) if id_.column else pd.Series(table.frame.index + 1).astype("str")
    findings = Findings(table.label, ids)
    _report_other_shapes(table, is_pipe, findings)
    selected = passes_filter(table.rows(is_pipe), options.pipes_where, "--pipes-where", findings, options.date_order)
    selected = selected.reindex(ids.index, fill_value=False)
    lines_m, crs = None, None
    if table.geometry is not None:
        crs = ground_crs(table.geometry, table.label)
        lines_m = _lines_only(on_ground(table.geometry, crs, table.label))
        misdrawn, no_line = _misdrawn(lines_m), shapely.is_missing(lines_m)
        findings.add(np.flatnonzero(no_line), "has no line, so it is not on the maps", KEPT)
        findings.add(np.flatnonzero(misdrawn), "its line reaches far beyond the network and was not measured", KEPT)
        lines_m[misdrawn] = None
    return PipeLines(table, ids, id_, is_pipe, selected, lines_m, crs, findings)


def read_mains(
    table: Table, is_pipe: pd.Series, id_: Choice, options: ReadingOptions, last_year_of_records: Callable[[], int]
) -> Mains:
    """Read the lines as :func:`read_lines` does, and parse the columns of the rows that pass the filter."""
    lines = read_lines(table, is_pipe, id_, options)
    selected, findings = lines.selected, lines.findings
    kept = table.rows(selected)
    kept_lines_m = None if lines.lines_m is None else lines.lines_m[selected]
    inventory = tidy_pipes(kept, kept_lines_m, options, findings, last_year_of_records)
    lines.report_ids()
    warn_about_statuses(kept.rows(inventory.pipes["retired"].isna()), NOT_MAINS, "--pipes-where", findings)
    places = find_places(kept, options.columns, [id_.column, *(role["column"] for role in inventory.roles.values())])
    return Mains(**vars(lines), inventory=inventory, places=places)


def pipe_rows(table: Table) -> pd.Series:
    """Return whether each row is a line or has no shape. Refuse a layer that has hardly any lines."""
    if table.geometry is None:
        return pd.Series(True, index=table.frame.index)
    shapes = table.geometry.to_numpy()
    dimensions = np.where(has_coordinates(shapes), shapely.get_dimensions(shapes), -1)
    # A hydraulic model's export may hold more nodes and hydrants than pipes.
    if (dimensions == 1).sum() < max(_MIN_LINE_SHARE * (dimensions >= 0).sum(), 1):
        raise InputError(
            f"{table.label} holds {table.geometry.geom_type.mode()[0]} features, and pipes must be lines. "
            "Check that --pipes and --breaks are the right way round, or choose the layer with --pipes-layer."
        )
    return pd.Series(np.isin(dimensions, (-1, 1)), index=table.frame.index)


def _report_other_shapes(table: Table, is_pipe: pd.Series, findings: Findings) -> None:
    if is_pipe.all():
        return
    assert table.geometry is not None
    others = table.geometry[~is_pipe]
    for dimension, noun in ((0, "point"), (2, "polygon")):
        rows = others.index[shapely.get_dimensions(others.to_numpy()) == dimension]
        findings.add(rows, f"a {noun}, not a line", LEFT_OUT)
        if len(rows):
            warn(f"{table.label}: left out {counted(len(rows), noun)}, as pipes must be lines.")


def with_lines(table: Table, crs: str | None, breaks: Table | None) -> Table:
    """Return the inventory with a coordinate system, and with straight lines if its columns give only pipe ends."""
    if table.geometry is None and (lines := lines_between_ends(table)) is not None:
        if crs is None and not looks_like_degrees(lines):
            warn(f"{table.label} has the ends of each pipe, but no coordinate system. To get maps, give --crs.")
            return table
        table = replace(table, geometry=lines, straight_lines=True)
    if crs is None and breaks is not None and _fits_crs_of_breaks(table, breaks):
        assert table.geometry is not None and breaks.geometry is not None
        warn(f"{table.label} states no coordinate system. That of {breaks.label} fits, and was taken.")
        return replace(table, geometry=table.geometry.set_crs(breaks.geometry.crs))
    return with_crs(table, crs)


def _fits_crs_of_breaks(pipes: Table, breaks: Table) -> bool:
    """Test whether pipes that state no coordinate system run through the breaks, and so share theirs."""
    if pipes.geometry is None or pipes.geometry.crs or breaks.geometry is None or not breaks.geometry.crs:
        return False
    if not breaks.geometry.crs.is_projected:
        return False
    points = breaks.geometry.to_numpy()[:: len(breaks.frame) // 200 + 1]
    tolerance = _ON_THE_LINE_M / breaks.geometry.crs.axis_info[0].unit_conversion_factor
    on_lines = shapely.STRtree(pipes.geometry.to_numpy()).query(points, "dwithin", tolerance)[0]
    return len(np.unique(on_lines)) > max(4, len(points) / 2)


def _lines_only(shapes: Array) -> Array:
    """Keep the lines and replace other shapes with None."""
    lines = np.where(shapely.get_dimensions(shapes) == 1, shapes, np.array(None))
    for row in np.flatnonzero(shapely.get_type_id(lines) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(lines[row]))
        parts = parts[shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING]
        lines[row] = shapely.multilinestrings(parts) if len(parts) else None
    return lines


def _misdrawn(lines: Array) -> Mask:
    """Mark the lines that reach far beyond the whole network. One vertex at (0, 0) would outweigh all other pipes."""
    bounds = shapely.bounds(lines)
    low, high = np.nanquantile((bounds[:, :2] + bounds[:, 2:]) / 2, [0.1, 0.9], axis=0, method="nearest")
    return np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T) > max(_LONGEST_PLAUSIBLE_M, 3 * np.hypot(*(high - low)))
