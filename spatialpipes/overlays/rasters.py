"""Samples rasters along the pipes. It reads by windows, so that a raster need not fit in memory."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from spatialpipes.common import suggestion, warn
from spatialpipes.errors import InputError
from spatialpipes.inputs import File, gdal_name
from spatialpipes.numerics import Floats, Ints, missing_crs_error, parse_crs
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import batches
from spatialpipes.overlays.shares import Pieces, value_by_length
from spatialpipes.overlays.stations import station_counts, stations_along

_WINDOW_CELLS = 1024
_CACHE_BYTES = 2**27  # GDAL would keep up to a twentieth of the machine's memory
_SPACING_M = 10.0
_MAX_STATIONS = 100
_MAX_CLASSES = 20
# Rasters often use these values for no data without declaring it. No real measure takes the negative ones, so they
# always count as missing. The positive ones count only where the raster declares no other value.
_NO_DATA = [-9999, -32768, -32767, -99999, -999999, -2147483648, -2147483647]
_UNDECLARED_NO_DATA = {"uint16": 65535, "int16": 32767, "uint32": 2**32 - 1, "int32": 2**31 - 1}


def sample_rasters(
    tiles: list[File], pipes: PipeLines, name: str, kind: str | None, layer: str | None, crs: str | None
) -> tuple[pd.Series, str]:
    """Return one value for each pipe from the first band, and a description of the rasters' extent.

    ``kind`` is ``class`` or ``value``. With None, the raster's palette and values decide.
    """
    values, has_palette, is_integer, extents = None, False, True, []
    for tile in tiles:
        with _opened(tile, name, layer) as raster:
            raster_crs = _raster_crs(raster, tile.name, crs)
            sampled = _values_at(raster, *_cells(raster, raster_crs, pipes))
            if raster.count > 1:
                warn(f"{tile.name} has {raster.count} bands; the first was used.")
            has_palette |= raster.colorinterp[0].name == "palette"
            is_integer &= np.dtype(raster.dtypes[0]).kind in "iu" and (raster.scales[0], raster.offsets[0]) == (1, 0)
            west, south, east, north = raster.bounds
        extents.append(f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g} in {raster_crs.name}")
        if values is not None and (np.isfinite(values + sampled)).sum() > np.isfinite(sampled).sum() / 2:
            raise InputError(
                f"{tile.name} covers the same pipes as a raster beside it, so they are not tiles of one. "
                f"Name the one to use with --overlay-layer {name}={tile.stem}."
            )
        values = sampled if values is None else np.where(np.isnan(values), sampled, values)
    assert values is not None
    if kind is None and (has_palette or (is_integer and _look_like_codes(values))):
        kind = "class"
        warn(f"{tiles[0].name} was read as classes. If it holds measurements, give --overlay-field {name}=value.")
    return _by_pipe(values, pipes, as_classes=kind == "class"), "; ".join(extents[:3])


def _by_pipe(values: Floats, pipes: PipeLines, *, as_classes: bool) -> pd.Series:
    """Reduce the stations' values to one for each pipe. A pipe's stations are evenly spaced, so they weigh the same."""
    counts = station_counts(pipes.segments, len(pipes), _SPACING_M, _MAX_STATIONS)
    parts, first = [], 0
    for lines in batches(counts):
        line = np.repeat(np.arange(lines.stop - lines.start), counts[lines])
        feature, feature_values = np.arange(len(line)), pd.Series(values[first : first + len(line)])
        if as_classes:
            feature, classes = pd.factorize(feature_values, use_na_sentinel=False)
            feature_values = pd.Series(classes).map("{:.15g}".format, na_action="ignore").astype("str")
        parts.append(
            value_by_length(Pieces(line, feature, np.ones(len(line))), feature_values, lines.stop - lines.start)
        )
        first += len(line)
    return pd.concat(parts, ignore_index=True)


def is_raster(file: File) -> bool:
    """Test whether GDAL can open the file as one raster or as several."""
    try:
        with _opened(file, "", None):
            return True
    except InputError as error:
        return "--overlay-layer" in str(error)


@contextmanager
def _opened(file: File, name: str, layer: str | None) -> Iterator[Any]:
    """Open a raster, or the one that ``layer`` names in a file of several. GDAL's errors become an ``InputError``."""
    quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
    try:
        with quiet, rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(gdal_name(file)) as raster:
            if raster.count:
                yield raster
                return
            parts = {part.rpartition(":")[2]: part for part in raster.subdatasets}
            if layer not in parts:
                hint = suggestion(layer or "", parts)
                raise InputError(f"{file} holds several rasters. Name one with --overlay-layer {name}=LAYER. {hint}")
            with rasterio.open(parts[layer]) as chosen:
                yield chosen
    except (RasterioError, ProjError) as error:
        cause = error.__cause__ or error
        raise InputError(f"{file} cannot be read as a raster ({cause}). Export it again as a GeoTIFF.") from None


def _raster_crs(raster: Any, label: str, crs: str | None) -> CRS:
    """Return the raster's coordinate system, or ``crs`` if it states none."""
    if raster.transform.is_identity:
        raise InputError(f"{label} does not say where it lies. Put its world file beside it, or export a GeoTIFF.")
    if not raster.crs and crs is None:
        raise missing_crs_error(label)
    return CRS.from_user_input(raster.crs) if raster.crs else parse_crs(str(crs))


def _cells(raster: Any, raster_crs: CRS, pipes: PipeLines) -> Ints:
    """Return the row and the column of each station. Both are -1 outside the raster."""
    to_raster, to_cell = Transformer.from_crs(pipes.ground_crs, raster_crs, always_xy=True), ~raster.transform
    unit, cells = pipes.ground_crs.axis_info[0].unit_conversion_factor, []
    for stations in stations_along(pipes.segments, len(pipes), _SPACING_M, _MAX_STATIONS):
        x, y = to_raster.transform(stations.point.real / unit, stations.point.imag / unit)
        with np.errstate(invalid="ignore"):
            column, row = to_cell.a * x + to_cell.b * y + to_cell.c, to_cell.d * x + to_cell.e * y + to_cell.f
        inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
        cells.append(np.where(inside, [row, column], -1).astype(np.int32))
    return np.concatenate(cells, axis=1)


def _values_at(raster: Any, rows: Ints, columns: Ints) -> Floats:
    """Read these cells, one window at a time, and apply the scale and offset. Cells with no data are NaN."""
    values = np.full(len(rows), np.nan)
    windows = np.where(
        rows < 0, -1, rows // _WINDOW_CELLS * np.int64(raster.width // _WINDOW_CELLS + 1) + columns // _WINDOW_CELLS
    )
    for number, members in pd.Series(windows).groupby(windows).indices.items():
        if number >= 0:
            row, column = rows[members], columns[members]
            top, left = row.min(), column.min()
            cells = raster.read(1, window=Window(left, top, column.max() - left + 1, row.max() - top + 1), masked=True)
            values[members] = cells.astype("float64").filled(np.nan)[row - top, column - left]
    undeclared = _UNDECLARED_NO_DATA.get(raster.dtypes[0], np.nan) if raster.nodata is None else np.nan
    values[~(np.abs(values) < 1e30) | np.isin(values, [*_NO_DATA, undeclared])] = np.nan
    return values * raster.scales[0] + raster.offsets[0]


def _look_like_codes(values: Floats) -> bool:
    """Test whether whole numbers are few enough, and scattered enough, to be the codes of classes."""
    distinct = np.sort(pd.unique(values[~np.isnan(values)]))
    # The heights of a flat town are a few whole numbers too, but they are consecutive.
    is_consecutive = len(distinct) > 1 and distinct[0] > 1 and (np.diff(distinct) == 1).all()
    return bool(0 < len(distinct) <= _MAX_CLASSES and not is_consecutive)
