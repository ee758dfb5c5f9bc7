"""Any overlay source to columns on the pipes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import (
    File,
    Purpose,
    Table,
    explaining,
    files_in,
    is_identifier,
    numbers_or_text,
    read_table,
    with_crs,
    words,
)
from spatialpipes.numerics import extent_text, on_ground
from spatialpipes.overlays.lines import pieces_alongside
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.polygons import pieces_in_polygons
from spatialpipes.overlays.shares import Pieces, value_by_length
from spatialpipes.overlays.ssurgo import read_surveys, surveys_in
from spatialpipes.settings import several, table_source, text

_RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".asc", ".vrt", ".jp2", ".nc", ".bil", ".dem", ".flt", ".hgt", ".grd")
_GRID_HEADER = "hdr.adf"  # an ArcInfo grid is a folder
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv")  # which GDAL would take for a grid of x, y and z
_NO_DATA = [-9999, -99999, -999999]
_MOST_CLASSES = 100
_ABOUT_THE_DRAWING = re.compile(
    r"(shape|st|geom).*|(area|perimeter|length|acres|hectares)(m2?|ft|km2?|ha)?|spatialver|areasymbol"
    r"|.*(creat|edit|updat|modif).*"
)
# Numbers that label classes, such as a land-use code.
_CODED = {"code", "class", "type", "zone", "ward", "district", "category", "cat", "no", "nr", "number", "musym"}


@dataclass(frozen=True)
class Overlay:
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
    """Attributes of polygons, lines, a raster or a SSURGO download for each pipe, on the pipes' index.

    Polygons give the class with the longest share of the pipe and the length-weighted mean of numbers. Lines
    give the attributes of the one that the pipe follows for longest. A raster is sampled along the pipe.
    Pipes outside get missing values. Columns are called ``name_field``, or ``name`` for a raster.

    >>> network = network.with_covariates(overlay(network.geometry, "soil.gpkg", name="soil"))
    """
    lines = PipeLines.of(getattr(pipes, "geometry", None))
    wanted = several(text)(fields)
    return join_overlay(lines, Overlay(name, table_source(source), wanted, layer, crs))


def join_overlay(pipes: PipeLines, wanted: Overlay) -> pd.DataFrame:
    name = wanted.name
    columns, extent = _columns(pipes, wanted)
    covered = columns.notna().any(axis=1)[~shapely.is_missing(pipes.ground)].mean()
    if covered == 0:
        raise InputError(
            f"The overlay {name!r} gives no value for any pipe. It covers {extent}; the pipes cover "
            f"{extent_text(pipes.geometry)}. Check the area and the coordinate system of each."
        )
    if covered < 0.8:
        warn(f"The overlay {name!r} gives values for only {covered:.0%} of the pipes; the rest count as unknown.")
    return columns.set_axis(pipes.geometry.index)


def _columns(pipes: PipeLines, wanted: Overlay) -> tuple[pd.DataFrame, str]:
    """The overlay's columns, and its extent in words."""
    source, name, soil = wanted.source, wanted.name, None
    if isinstance(source, Path):
        with explaining(source), files_in(source) as files:
            if tiles := _rasters_among(files, wanted.layer):
                if wanted.layer is None and any(file.suffix.lower() in (".shp", ".gpkg", ".gdb") for file in files):
                    warn(f"{source.name}: {tiles[0].name} was used. For a layer, give --overlay-layer {name}=LAYER.")
                return _from_rasters(pipes, tiles, wanted)
            if wanted.layer is None and files != [source] and (surveys := surveys_in(files)):
                soil = read_surveys(surveys, wanted.fields, source.name, f"--overlay-field {name}")
    if soil is not None:
        return _from_features(pipes, with_crs(soil, wanted.crs), name, list(soil.frame.columns))
    purpose = Purpose(f"overlay {name!r}", f"--overlay-layer {name}=LAYER", ("polygon", "line", "mixed"))
    try:
        table = read_table(source, purpose, layer=wanted.layer, code_page=wanted.code_page)
    except InputError:
        from spatialpipes.overlays.rasters import is_raster

        # A GeoPackage or a geodatabase can hold a raster, and some raster formats have no usual ending.
        if isinstance(source, Path) and source.suffix.lower() not in _TABLE_SUFFIXES:
            with explaining(source):
                if is_raster(source):
                    return _from_rasters(pipes, [source], wanted)
        raise
    return _from_features(pipes, with_crs(table, wanted.crs), name, wanted.fields)


def _rasters_among(files: list[File], layer: str | None) -> list[File]:
    """All that are tiles of one raster, or the one that ``layer`` names."""
    rasters = [file for file in files if file.suffix.lower() in _RASTER_SUFFIXES or file.name.lower() == _GRID_HEADER]
    rasters = [file for file in rasters if file.suffix.lower() == ".vrt"] or rasters
    if layer is None or len(files) == 1:
        return rasters
    return [file for file in rasters if layer.casefold() in (file.stem.casefold(), file.name.casefold())]


def _from_rasters(pipes: PipeLines, tiles: list[File], wanted: Overlay) -> tuple[pd.DataFrame, str]:
    from spatialpipes.overlays.rasters import sample_rasters

    name, fields = wanted.name, wanted.fields
    if tuple(fields) not in ((), ("class",), ("value",)):
        raise InputError(f"A raster has no fields. Give --overlay-field {name}=class or {name}=value, or neither.")
    values, extent = sample_rasters(tiles, pipes, name, fields[0] if fields else None, wanted.layer, wanted.crs)
    return values.to_frame(name), extent


def _from_features(pipes: PipeLines, table: Table, name: str, fields: Sequence[str]) -> tuple[pd.DataFrame, str]:
    if table.geometry is None:
        raise InputError(f"The overlay {table.label} has no geometry. Give polygons, lines or a raster.")
    shapes = on_ground(table.geometry, pipes.ground_crs, table.label)
    dimensions = shapely.get_dimensions(shapes)
    if dimensions.max() == 0:
        raise InputError(f"The overlay {table.label} holds points. Give polygons, lines or a raster.")
    shapes = np.where(dimensions == dimensions.max(), shapes, np.array(None))
    is_area = dimensions.max() == 2
    pieces = (pieces_in_polygons if is_area else pieces_alongside)(pipes, shapes)
    if fields:
        attributes = {c: _attribute(table, c) for c in (table.column(f, f"--overlay-field {name}") for f in fields)}
    else:
        attributes = _classes_and_measures(table, pieces)
    count = len(pipes)
    columns = {f"{name}_{field}": value_by_length(pieces, values, count) for field, values in attributes.items()}
    if not columns:  # a layer of flood zones, say: being in one is all there is to know
        touched = pd.Series(np.isin(np.arange(count), pieces.pipe)).map({True: "yes", False: "no"})
        columns[name] = touched.astype("str").where(~shapely.is_missing(pipes.ground) & bool(len(pieces.pipe)))
    return pd.DataFrame(columns), extent_text(table.geometry)


def _attribute(table: Table, column: str) -> pd.Series:
    values = numbers_or_text(table.frame[column], decimal_comma=table.decimal_comma)
    if pd.api.types.is_float_dtype(values):
        values = values.mask(values.isin(_NO_DATA))
    is_code = _CODED & set(words(column)) and pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all()
    return numbers_or_text(values.astype("category")).str.removesuffix(".0") if is_code else values


def _classes_and_measures(table: Table, pieces: Pieces) -> dict[str, pd.Series]:
    attributes = {}
    for column in table.frame.columns:
        if is_identifier(column) or _ABOUT_THE_DRAWING.fullmatch("".join(words(column))):
            continue
        if pd.api.types.is_datetime64_any_dtype(table.frame[column]):
            continue
        values = _attribute(table, column)
        if pd.api.types.is_float_dtype(values) or values.iloc[np.unique(pieces.feature)].nunique() <= _MOST_CLASSES:
            attributes[column] = values
    return {column: values for column, values in attributes.items() if values.notna().any()}
