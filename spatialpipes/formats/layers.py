"""Writing layers through GDAL, with the rows counted afterwards."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from spatialpipes.common import warn
from spatialpipes.errors import OutputError
from spatialpipes.numerics import gdal_misreads


def write_layer(frame: pd.DataFrame, path: Path, layer: str | None = None, **options: Any) -> None:
    path = path.resolve()
    if gdal_misreads(str(path)):
        raise OutputError(f"GIS files cannot be written to a path with a '!' in it. Give another --out than {path}.")
    if path.suffix == ".gpkg" and not path.exists():
        options["dataset_options"] = {"VERSION": "1.2"}  # later versions make older QGIS warn
    try:
        with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as complaints:
            pyogrio.write_dataframe(storable(frame), path, layer=layer, use_arrow=True, **options)
        written = pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"]
    except (DataSourceError, DataLayerError) as error:
        raise OutputError(f"{path.name} could not be written ({error}).") from None
    check_rows(path.name, written, len(frame))
    for complaint in complaints:
        warn(f"{path.name}: {complaint.message}")


def check_rows(label: str, written: int, expected: int) -> None:
    if written != expected:
        raise OutputError(f"{label} holds {written:,} rows instead of {expected:,}.")


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each column of one type that files can hold. Anything else becomes text."""
    geometry = frame.active_geometry_name if isinstance(frame, GeoDataFrame) else None
    result = frame.reset_index(drop=True)
    for name, values in result.items():
        if name == geometry:
            continue
        if values.dtype == object:
            kind = pd.api.types.infer_dtype(values)
            if kind in ("integer", "boolean", "floating"):
                result[name] = values = values.convert_dtypes()
            elif kind in ("bytes", "mixed", "mixed-integer"):
                result[name] = values = values.map(lambda cell: cell.hex() if isinstance(cell, bytes) else cell)
            is_plain = values.dtype != object or (kind == "date" and not values.map(_has_time).any())
        elif isinstance(values.dtype, pd.DatetimeTZDtype | pd.SparseDtype):  # few formats keep a zone
            is_plain = False
        else:
            is_plain = values.dtype.kind in "bifM" or (values.dtype.kind == "u" and values.dtype.itemsize < 8)
        if not is_plain:
            result[name] = values.astype("str")
    return result


def _has_time(value: object) -> bool:
    return hasattr(value, "hour")
