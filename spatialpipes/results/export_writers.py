"""A writer for each further format. Each takes all layers, and returns the file to open first."""

import shutil
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq
import shapely
from geopandas import GeoDataFrame

from spatialpipes.errors import OutputError
from spatialpipes.fields import BREAK_FIELDS, GETIS_ORD_FIELDS, PIPE_FIELDS, ZONE_FIELDS
from spatialpipes.formats import check_rows, storable, write_csv, write_feature_class, write_layer
from spatialpipes.maps import LAYER_STYLES, Style, styles_of
from spatialpipes.numerics import LON_LAT
from spatialpipes.results.shapefile import write_shapefile

Layers = Mapping[str, pd.DataFrame]
Summary = Mapping[str, Any]

# The layers that end with the user's own columns, and the fields that come before those.
_FIELDS = {
    "pipes": PIPE_FIELDS,
    "hotspots": PIPE_FIELDS | GETIS_ORD_FIELDS,
    "breaks": BREAK_FIELDS,
    "zones": ZONE_FIELDS,
}
_KEY_COLUMNS = ["layer", "field", "full_name", "meaning"]


def _shapefiles(folder: Path, layers: Layers, summary: Summary, subfolder: str = "shapefile") -> Path:
    for name, frame in layers.items():
        path = folder / subfolder / f"{name}.shp"
        write_shapefile(frame, path, _style(name, frame, summary), _meanings(name, frame, summary))
    return folder / subfolder / f"{next(iter(layers))}.shp"


def _zipped_shapefiles(folder: Path, layers: Layers, summary: Summary) -> Path:
    loose = _shapefiles(folder, layers, summary, "to_zip").parent
    with zipfile.ZipFile(folder / "shapefile.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(loose.iterdir()):
            archive.write(file, file.name)
    shutil.rmtree(loose)
    return folder / "shapefile.zip"


def _geodatabase(folder: Path, layers: Layers, summary: Summary) -> Path:
    key = []
    for name, frame in layers.items():
        fields = write_feature_class(frame, folder / "results.gdb", name, _shape(name, frame, summary))
        meanings = _meanings(name, frame, summary)
        key += [(name, field, column, meanings[column]) for column, field in fields.items()]
    write_csv(pd.DataFrame(key, columns=_KEY_COLUMNS), folder / "results_gdb_fields.csv")
    return folder / "results.gdb"


def _geojson(folder: Path, layers: Layers, summary: Summary) -> Path:
    (folder / "geojson").mkdir()
    for name, frame in layers.items():
        if frame.crs.geodetic_crs is None:
            raise OutputError(
                f"GeoJSON holds longitude and latitude, and {frame.crs.name} is not tied to the earth. "
                "Choose another --format."
            )
        options = {"COORDINATE_PRECISION": 8, "SIGNIFICANT_FIGURES": 17}  # a millimetre; every digit of a number
        write_layer(frame.to_crs(LON_LAT), folder / "geojson" / f"{name}.geojson", name, layer_options=options)
    return folder / "geojson" / f"{next(iter(layers))}.geojson"


def _parquet(folder: Path, layers: Layers, summary: Summary) -> Path:
    (folder / "parquet").mkdir()
    for name, frame in layers.items():
        path = folder / "parquet" / f"{name}.parquet"
        storable(frame).to_parquet(path, index=False)
        with path.open("rb") as file:
            check_rows(path.name, pq.read_metadata(file).num_rows, len(frame))
    return folder / "parquet" / f"{next(iter(layers))}.parquet"


def _workbook(folder: Path, layers: Layers, summary: Summary) -> Path:
    from spatialpipes.formats import write_workbook

    sheets = {name: pd.DataFrame(frame[_attributes(frame)]) for name, frame in layers.items()}
    key = [(name, *field) for name, frame in layers.items() for field in _meanings(name, frame, summary).items()]
    write_workbook(
        sheets | {"fields": pd.DataFrame(key, columns=["sheet", "field", "meaning"])}, folder / "results.xlsx"
    )
    return folder / "results.xlsx"


def _attributes(frame: pd.DataFrame) -> list[str]:
    return list(frame.columns.drop(frame.active_geometry_name) if isinstance(frame, GeoDataFrame) else frame.columns)


def _style(name: str, frame: pd.DataFrame, summary: Summary) -> Style | None:
    """None for a layer that the user added to the GeoPackage."""
    return styles_of(name, frame, summary)[0] if name in LAYER_STYLES and isinstance(frame, GeoDataFrame) else None


def _shape(name: str, frame: GeoDataFrame, summary: Summary) -> str:
    dimension = shapely.get_dimensions(frame.geometry.to_numpy()).max(initial=-1)
    if dimension < 0 and (style := _style(name, frame, summary)):
        return style.shape
    return ("point", "line", "polygon")[dimension]


def _meanings(name: str, frame: pd.DataFrame, summary: Summary) -> dict[str, str]:
    if name in _FIELDS:
        known, other = {field: meaning for field, (_, meaning) in _FIELDS[name].items()}, "From the inputs"
    else:
        known, other = dict(style.labels) if (style := _style(name, frame, summary)) else {}, ""
    return {column: known.get(column, other) for column in _attributes(frame)}


TABLE_FORMATS = ("parquet", "xlsx")  # those that need no geometry
WRITERS: dict[str, Callable[[Path, Layers, Summary], Path]] = {
    "shp": _shapefiles,
    "zip": _zipped_shapefiles,
    "gdb": _geodatabase,
    "geojson": _geojson,
    "parquet": _parquet,
    "xlsx": _workbook,
}
