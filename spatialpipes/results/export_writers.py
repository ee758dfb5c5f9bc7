"""Decides which files each export format gets. Each writer takes all layers, and returns the file to open first."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.fields import (
    BREAK_FIELDS,
    GETIS_ORD_FIELDS,
    LOG_BREAK_FIELDS,
    LOG_ZONE_FIELDS,
    SHUTOFF_LAYER_FIELDS,
    STRETCH_FIELDS,
    STRETCH_SHUTOFF_FIELDS,
    ZONE_FIELDS,
    pipe_fields,
)
from spatialpipes.formats import (
    write_csv,
    write_feature_class,
    write_geojson,
    write_parquet,
    write_shapefile,
    write_workbook,
    zip_shapefiles,
)
from spatialpipes.maps import LAYER_STYLES, Style, styles_of, write_shapefile_style

Layers = Mapping[str, pd.DataFrame]
Summary = Mapping[str, Any]

# These layers begin with the listed fields, and end with the user's own columns.
_FIELDS = {"stretches": STRETCH_FIELDS | STRETCH_SHUTOFF_FIELDS, "breaks": BREAK_FIELDS, "zones": ZONE_FIELDS}
_LOG_FIELDS = {"hotspots": LOG_BREAK_FIELDS, "zones": LOG_ZONE_FIELDS}
_DESCRIPTION_COLUMNS = ["layer", "field", "full_name", "meaning"]


def _shapefiles(folder: Path, layers: Layers, summary: Summary, subfolder: str = "shapefile") -> Path:
    for name, frame in layers.items():
        path = folder / subfolder / f"{name}.shp"
        style = _style(name, frame, summary)
        fields = write_shapefile(frame, path, _meanings(name, frame, summary))
        if style is not None:
            write_shapefile_style(path, style, fields)
    return folder / subfolder / f"{next(iter(layers))}.shp"


def _zipped_shapefiles(folder: Path, layers: Layers, summary: Summary) -> Path:
    unzipped = _shapefiles(folder, layers, summary, "to_zip").parent
    zip_shapefiles(unzipped, folder / "shapefile.zip")
    return folder / "shapefile.zip"


def _geodatabase(folder: Path, layers: Layers, summary: Summary) -> Path:
    descriptions = []
    for name, frame in layers.items():
        fields = write_feature_class(frame, folder / "results.gdb", name, _shape(name, frame, summary))
        meanings = _meanings(name, frame, summary)
        descriptions += [(name, field, column, meanings[column]) for column, field in fields.items()]
    write_csv(pd.DataFrame(descriptions, columns=_DESCRIPTION_COLUMNS), folder / "results_gdb_fields.csv")
    return folder / "results.gdb"


def _geojson(folder: Path, layers: Layers, summary: Summary) -> Path:
    (folder / "geojson").mkdir()
    for name, frame in layers.items():
        write_geojson(frame, folder / "geojson" / f"{name}.geojson", name)
    return folder / "geojson" / f"{next(iter(layers))}.geojson"


def _parquet(folder: Path, layers: Layers, summary: Summary) -> Path:
    (folder / "parquet").mkdir()
    for name, frame in layers.items():
        write_parquet(frame, folder / "parquet" / f"{name}.parquet")
    return folder / "parquet" / f"{next(iter(layers))}.parquet"


def _workbook(folder: Path, layers: Layers, summary: Summary) -> Path:
    sheets = {name: pd.DataFrame(frame[_attributes(frame)]) for name, frame in layers.items()}
    descriptions = [
        (name, *field) for name, frame in layers.items() for field in _meanings(name, frame, summary).items()
    ]
    write_workbook(
        sheets | {"fields": pd.DataFrame(descriptions, columns=["sheet", "field", "meaning"])}, folder / "results.xlsx"
    )
    return folder / "results.xlsx"


def _attributes(frame: pd.DataFrame) -> list[str]:
    return list(frame.columns.drop(frame.active_geometry_name) if isinstance(frame, GeoDataFrame) else frame.columns)


def _style(name: str, frame: pd.DataFrame, summary: Summary) -> Style | None:
    """Return the layer's default style, or None for a layer that the user added to the GeoPackage."""
    is_ours = name in LAYER_STYLES and (name != "stretches" or name in summary)
    is_ours &= name not in SHUTOFF_LAYER_FIELDS or _is_of_shutoffs(name, frame, summary)
    return styles_of(name, frame, summary)[0] if is_ours and isinstance(frame, GeoDataFrame) else None


def _is_of_shutoffs(name: str, frame: pd.DataFrame, summary: Summary) -> bool:
    """Return whether it is a layer of shut-offs. The user may have added one with such a name as valves."""
    fields = SHUTOFF_LAYER_FIELDS.get(name, {})
    return "segments" in (summary.get("shutoffs") or {}) and bool(fields) and set(list(fields)[:2]) <= set(frame)


def _shape(name: str, frame: GeoDataFrame, summary: Summary) -> str:
    """Return point, line or polygon. A layer without any geometry goes by its style."""
    dimension = shapely.get_dimensions(frame.geometry.to_numpy()).max(initial=-1)
    if dimension < 0 and (style := _style(name, frame, summary)):
        return style.shape
    return ("point", "line", "polygon")[dimension]


def _meanings(name: str, frame: pd.DataFrame, summary: Summary) -> dict[str, str]:
    """Return a description of each column, for the table of fields that goes with an export."""
    of_pipes = {"pipes": pipe_fields(summary), "hotspots": pipe_fields(summary) | GETIS_ORD_FIELDS}
    of_pipes |= SHUTOFF_LAYER_FIELDS if _is_of_shutoffs(name, frame, summary) else {}
    if name in (fields := _LOG_FIELDS if "hot_zones" in summary else _FIELDS | of_pipes):
        meanings = {field: meaning for field, (_, meaning) in fields[name].items()}
        return {column: meanings.get(column, "From the inputs") for column in _attributes(frame)}
    style = _style(name, frame, summary)
    labels = {} if style is None else style.labels
    return {column: labels.get(column, "") for column in _attributes(frame)}


TABLE_FORMATS = ("parquet", "xlsx")  # these need no geometry
WRITERS: dict[str, Callable[[Path, Layers, Summary], Path]] = {
    "shp": _shapefiles,
    "zip": _zipped_shapefiles,
    "gdb": _geodatabase,
    "geojson": _geojson,
    "parquet": _parquet,
    "xlsx": _workbook,
}
