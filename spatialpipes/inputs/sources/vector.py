"""Reads GIS layers through GDAL, and Parquet files through Arrow."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.inputs.limits import check_table_size
from spatialpipes.inputs.sources.paths import File
from spatialpipes.inputs.table import NULLABLE_DTYPES, geometry_kind_of
from spatialpipes.numerics import gdal_misreads

_GDAL_ERRORS = (DataSourceError, DataLayerError, pa.ArrowException, OSError)


@dataclass(frozen=True)
class Layer:
    """A layer of a GIS file. ``dataset`` is the file's name as GDAL opens it."""

    dataset: str
    name: str
    geometry_kind: str  # point, line, polygon, table or mixed


def gdal_name(file: File) -> str:
    """Return the name by which GDAL opens a file, also one inside a zip or with odd characters in its path."""
    if not isinstance(file, Path):
        return f"/vsizip/{Path(str(file.root.filename)).resolve().as_posix()}/{file.at.rstrip('/')}"
    name = str(file.resolve())
    return f"/vsisubfile/0,{name}" if gdal_misreads(name) else name


def list_layers(file: File) -> list[Layer]:
    """Return the layers of a GIS file, without the table in which QGIS keeps styles."""
    dataset = gdal_name(file)
    try:
        with warnings.catch_warnings(action="ignore"):
            return [
                Layer(dataset, str(name), geometry_kind_of(geometry_type))
                for name, geometry_type in pyogrio.list_layers(dataset)
                if name != "layer_styles"
            ]
    except _GDAL_ERRORS:
        hint = " A shapefile needs its .shx and .dbf beside it." if file.suffix.lower() == ".shp" else ""
        raise InputError(
            f"{file} is damaged, or is not a GIS layer or a table.{hint} "
            "Export it again as a GeoPackage, shapefile, GeoJSON, CSV or xlsx."
        ) from None


def read_layer(layer: Layer, label: str, code_page: str | None = None) -> pd.DataFrame:
    """Return a layer's rows, and pass GDAL's warnings on to the user.

    A shapefile whose text cannot be decoded is read again in ``code_page``, or else in cp1252.
    """
    try:
        with warnings.catch_warnings(record=True, action="always") as caught_warnings:
            info = pyogrio.read_info(layer.dataset, layer=layer.name)
            check_table_size(label, info["features"], len(info["fields"]))
            try:
                frame = _read(layer, None)
            except (UnicodeError, pa.ArrowException):
                if info["driver"] != "ESRI Shapefile":
                    raise
                frame = _read(layer, code_page or "cp1252")
    except (*_GDAL_ERRORS, UnicodeError) as error:
        raise InputError(f"{label} cannot be read ({error}). Export it again.") from None
    for warning in caught_warnings:
        if issubclass(warning.category, RuntimeWarning):
            warn(f"{label}: {warning.message}")
    if len(frame) < info["features"]:  # GDAL can stop at a damaged record without an error
        warn(
            f"{label} lists {info['features']:,} rows, but {len(frame):,} could be read. The rest were deleted, or "
            "the file is damaged: export it again."
        )
    # GDAL turns an integer primary key into the feature id. Put it back as a column, since it may be the pipe id.
    key = info["fid_column"]
    if key and key != "fid" and key not in frame.columns:
        frame.insert(0, key, frame.index.to_numpy())
    return frame.reset_index(drop=True)


def read_parquet(file: File) -> pd.DataFrame:
    """Return the rows of a Parquet or GeoParquet file."""
    import pyarrow.parquet as pq

    options = {"types_mapper": NULLABLE_DTYPES.get}
    try:
        with file.open("rb") as data:
            metadata = pq.read_metadata(data)
            check_table_size(file.name, metadata.num_rows, metadata.num_columns)
            if b"geo" in (metadata.metadata or {}):
                return gpd.read_parquet(data, to_pandas_kwargs=options)
            return pq.read_table(data).to_pandas(**options)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{file} cannot be read as Parquet ({error}). Export it again.") from None


def _read(layer: Layer, encoding: str | None) -> pd.DataFrame:
    common: dict[str, Any] = {"layer": layer.name, "encoding": encoding, "fid_as_index": True, "on_invalid": "ignore"}
    by_arrow = {"use_arrow": True, "arrow_to_pandas_kwargs": {"types_mapper": NULLABLE_DTYPES.get}}
    try:
        frame = pyogrio.read_dataframe(layer.dataset, **common, **by_arrow)
    except NotImplementedError:  # curves, which only the slower reader turns into lines
        shapes = pyogrio.read_dataframe(layer.dataset, **common, columns=[], use_arrow=False).geometry
        attributes = pyogrio.read_dataframe(layer.dataset, **common, **by_arrow, read_geometry=False)
        frame = gpd.GeoDataFrame(attributes, geometry=shapes.to_numpy(), crs=shapes.crs)
    for _, text in frame.select_dtypes("str").items():
        pa.array(text).validate(full=True)  # Arrow assumes that GDAL's bytes are UTF-8, and does not check
    return frame
