"""Turns an overlay of any kind into columns on the pipes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.common import listing, recording_warnings, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    File,
    Purpose,
    Table,
    explain_read_errors,
    files_in,
    read_table,
    with_crs,
)
from spatialpipes.numerics import extent_text, on_ground
from spatialpipes.overlays.attributes import default_attributes, read_attribute
from spatialpipes.overlays.lines import pieces_alongside
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.polygons import pieces_in_polygons
from spatialpipes.overlays.shares import value_by_length
from spatialpipes.overlays.soil_database import MAP_UNIT_RASTER, SoilDatabase, soil_databases_in
from spatialpipes.overlays.ssurgo import read_surveys, surveys_in
from spatialpipes.settings import several, table_source, text

_RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".asc", ".vrt", ".jp2", ".nc", ".bil", ".dem", ".flt", ".hgt", ".grd")
_GRID_HEADER = "hdr.adf"  # an ArcInfo grid is a folder
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv")  # GDAL would take these for a grid of x, y and z


@dataclass(frozen=True)
class OverlaySpec:
    """An overlay to join: its name, its source, and how to read it."""

    name: str
    source: Any
    fields: Sequence[str] = ()
    layer: str | None = None
    crs: str | None = None
    code_page: str | None = None


def overlay(
    pipes: GeoDataFrame | GeoSeries,
    source: Any,
    *,
    name: str,
    fields: Sequence[str] = (),
    layer: str | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Give each pipe the attributes of the polygons, lines, raster or soil survey that it lies on.

    Polygons give the class with the longest share of the pipe, and the length-weighted mean of each number:
    ``Σ l_j x_j / Σ l_j``, where ``l_j`` is the pipe's length within polygon ``j``. Lines give the attributes of the one
    that the pipe follows for longest, within 30 m. A raster is sampled at even steps along the pipe, and gives the mean
    or the commonest class. Pipes outside the overlay get missing values.

    Parameters
    ----------
    pipes : GeoDataFrame or GeoSeries
        The pipes' lines, such as ``network.geometry``.
    source : path or GeoDataFrame
        Polygons, lines, a raster, a folder or zip of raster tiles, or a SSURGO or gSSURGO download.
    name : str
        The prefix of the new columns.
    fields : sequence of str, optional
        The fields to take. The default is the overlay's classes and measures. For a raster, ``["class"]`` or
        ``["value"]`` says how to read its cells.
    layer : str, optional
        The layer or raster to use, where the source has several.
    crs : str, optional
        The coordinate system of a source that states none, such as ``"EPSG:26917"``.

    Returns
    -------
    DataFrame
        A column ``{name}_{field}`` for each field, on the index of ``pipes``. A raster gives one column, ``{name}``.
        So does a layer with no usable field: it says ``yes`` or ``no`` for whether the pipe lies on any feature.

    Raises
    ------
    InputError
        If the source cannot be read, holds points, or gives no value for any pipe.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> soil = sp.overlay(town.pipes, town.soil, name="soil")
    >>> list(soil.columns)
    ['soil_corrosivity', 'soil_ph']
    >>> soil.index.equals(town.pipes.index)
    True
    """
    lines = PipeLines.of(getattr(pipes, "geometry", None))
    field_names = several(text)(fields)
    return join_overlay(lines, OverlaySpec(name, table_source(source), field_names, layer, crs))


def join_overlay(pipes: PipeLines, spec: OverlaySpec) -> pd.DataFrame:
    """Return the overlay's columns on the pipes' index. Refuse it if it covers no pipe, and warn if it misses many."""
    name = spec.name
    columns, extent = _from_source(pipes, spec)
    covered = columns.notna().any(axis=1)[~shapely.is_missing(pipes.lines_m)].mean()
    if covered == 0:
        raise InputError(
            f"The overlay {name!r} gives no value for any pipe. It covers {extent}; the pipes cover "
            f"{extent_text(pipes.geometry)}. Check the area and the coordinate system of each."
        )
    if covered < 0.8:
        warn(f"The overlay {name!r} gives values for only {covered:.0%} of the pipes; the rest count as unknown.")
    return columns.set_axis(pipes.geometry.index)


def _from_source(pipes: PipeLines, spec: OverlaySpec) -> tuple[pd.DataFrame, str]:
    """Read the source as rasters, a soil survey or features. Return its columns and a description of its extent."""
    source, name, soil = spec.source, spec.name, None
    if isinstance(source, Path):
        with explain_read_errors(source), files_in(source) as files:
            if (spec.layer is None or MAP_UNIT_RASTER.search(spec.layer)) and (databases := soil_databases_in(files)):
                return _from_soil_database(pipes, databases, files, spec)
            if tiles := _rasters_among(files, spec.layer):
                if spec.layer is None and any(file.suffix.lower() in (".shp", ".gpkg", ".gdb") for file in files):
                    warn(f"{source.name}: {tiles[0].name} was used. For a layer, give --overlay-layer {name}=LAYER.")
                return _from_rasters(pipes, tiles, spec)
            if spec.layer is None and files != [source] and (surveys := surveys_in(files)):
                soil = read_surveys(surveys, spec.fields, source.name, f"--overlay-field {name}")
    if soil is not None:
        return _from_features(pipes, with_crs(soil, spec.crs), name, list(soil.frame.columns))
    try:
        table = _read_features(spec)
    except InputError:
        from spatialpipes.overlays.rasters import is_raster

        # A GeoPackage or a geodatabase can hold a raster, and some raster formats have no usual ending.
        if isinstance(source, Path) and source.suffix.lower() not in _TABLE_SUFFIXES:
            with explain_read_errors(source):
                if is_raster(source):
                    return _from_rasters(pipes, [source], spec)
        raise
    return _from_features(pipes, with_crs(table, spec.crs), name, spec.fields)


def line_table(spec: OverlaySpec) -> Table | None:
    """Return an overlay's table if it is a layer of lines, else None. What is wrong with it shows when it is joined."""
    with recording_warnings(pass_on=False), suppress(InputError):
        if isinstance(spec.source, Path):
            with explain_read_errors(spec.source), files_in(spec.source) as files:
                # A soil survey may be too large to read whole.
                if spec.layer is None and (_rasters_among(files, None) or soil_databases_in(files)):
                    return None
        table = _read_features(spec)
        if table.geometry is not None and shapely.get_dimensions(table.geometry.to_numpy()).max() == 1:
            return with_crs(table, spec.crs)
    return None


def _read_features(spec: OverlaySpec) -> Table:
    purpose = Purpose(f"overlay {spec.name!r}", f"--overlay-layer {spec.name}=LAYER", ("polygon", "line", "mixed"))
    return read_table(spec.source, purpose, layer=spec.layer, code_page=spec.code_page)


def _rasters_among(files: list[File], layer: str | None) -> list[File]:
    """Return the files that are tiles of one raster, or the one that ``layer`` names."""
    rasters = [file for file in files if file.suffix.lower() in _RASTER_SUFFIXES or file.name.lower() == _GRID_HEADER]
    rasters = [file for file in rasters if file.suffix.lower() == ".vrt"] or rasters
    if layer is None or len(files) == 1:
        return rasters
    return [file for file in rasters if layer.casefold() in (file.stem.casefold(), file.name.casefold())]


def _from_rasters(pipes: PipeLines, tiles: list[File], spec: OverlaySpec) -> tuple[pd.DataFrame, str]:
    from spatialpipes.overlays.rasters import sample_rasters

    name, fields = spec.name, spec.fields
    if tuple(fields) not in ((), ("class",), ("value",)):
        raise InputError(f"A raster has no fields. Give --overlay-field {name}=class or {name}=value, or neither.")
    values, extent = sample_rasters(tiles, pipes, name, fields[0] if fields else None, spec.layer, spec.crs)
    return values.to_frame(name), extent


def _from_soil_database(
    pipes: PipeLines, databases: list[SoilDatabase], files: list[File], spec: OverlaySpec
) -> tuple[pd.DataFrame, str]:
    """Join a soil survey by its polygons, or else by the raster of its map units."""
    database, name, option = databases[0], spec.name, f"--overlay-field {spec.name}"
    if databases[1:]:
        names = listing(each.file.name for each in databases)
        raise InputError(f"{spec.source} holds several soil databases: {names}. Give the one that covers the pipes.")
    if database.polygons is not None and spec.layer is None:
        units = database.units_near(pipes, spec.crs)
        properties = database.properties(units["mukey"], spec.fields, option)
        table = Table(properties, units.geometry, database.file.name)
        return _from_features(pipes, table, name, list(properties.columns))
    from spatialpipes.overlays.rasters import is_raster, sample_keys, value_by_station

    tiles = [file for file in _rasters_among(files, spec.layer) if MAP_UNIT_RASTER.search(file.name)]
    if not tiles and not is_raster(database.file):
        raise InputError(
            f"{database.file.name} has the tables of a soil survey, but no MUPOLYGON layer or raster of its map units. "
            "Give the folder that holds both the database and its muraster file."
        )
    features, keys, extent = sample_keys(tiles or [database.file], pipes, name, spec.layer, spec.crs)
    if keys.isna().all():
        return pd.DataFrame({name: np.full(len(pipes), np.nan)}), extent
    table = Table(database.properties(keys, spec.fields, option), None, database.file.name)
    values = {f"{name}_{field}": read_attribute(table, field) for field in table.frame.columns}
    return pd.DataFrame({column: value_by_station(features, each, pipes) for column, each in values.items()}), extent


def _from_features(pipes: PipeLines, table: Table, name: str, fields: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """Join a layer of polygons or lines. Of a layer that has both, only the polygons are used."""
    if table.geometry is None:
        raise InputError(f"The overlay {table.label} has no geometry. Give polygons, lines or a raster.")
    shapes = on_ground(table.geometry, pipes.ground_crs, table.label)
    dimensions = shapely.get_dimensions(shapes)
    if dimensions.max() == 0:
        raise InputError(f"The overlay {table.label} holds points. Give polygons, lines or a raster.")
    shapes = np.where(dimensions == dimensions.max(), shapes, np.array(None))
    pieces = pieces_in_polygons(pipes, shapes) if dimensions.max() == 2 else pieces_alongside(pipes, shapes)
    if fields:
        named = (table.column(field, f"--overlay-field {name}") for field in fields)
        attributes = {column: read_attribute(table, column) for column in named}
    else:
        attributes = default_attributes(table, pieces)
    count = len(pipes)
    columns = {f"{name}_{field}": value_by_length(pieces, values, count) for field, values in attributes.items()}
    if not columns:
        # A layer such as flood zones may have no attributes. It then says only whether each pipe is in one.
        touched = pd.Series(np.isin(np.arange(count), pieces.pipe)).map({True: "yes", False: "no"})
        columns[name] = touched.astype("str").where(~shapely.is_missing(pipes.lines_m) & bool(len(pieces.pipe)))
    return pd.DataFrame(columns), extent_text(table.geometry)
