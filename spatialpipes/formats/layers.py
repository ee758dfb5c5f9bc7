"""Writes layers through GDAL, and counts their rows afterwards."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from spatialpipes.common import warn
from spatialpipes.errors import OutputError
from spatialpipes.formats.column_types import storable
from spatialpipes.numerics import gdal_misreads


def write_layer(frame: pd.DataFrame, path: Path, layer: str | None = None, **options: Any) -> None:
    """Write one layer, passing ``options`` to pyogrio. GDAL's warnings are reported as the package's own."""
    path = path.resolve()
    if gdal_misreads(str(path)):
        raise OutputError(f"GIS files cannot be written to a path with a '!' in it. Give another --out than {path}.")
    if path.suffix == ".gpkg" and not path.exists():
        options["dataset_options"] = {"VERSION": "1.2"}  # later versions make older QGIS warn
    try:
        with warnings.catch_warnings(record=True, action="always", category=RuntimeWarning) as gdal_warnings:
            pyogrio.write_dataframe(storable(frame), path, layer=layer, use_arrow=True, **options)
        written = pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"]
    except (DataSourceError, DataLayerError) as error:
        raise OutputError(f"{path.name} could not be written ({error}).") from None
    check_rows(path.name, written, len(frame))
    for warning in gdal_warnings:
        warn(f"{path.name}: {warning.message}")


def check_rows(label: str, written: int, expected: int) -> None:
    """Raise an :class:`OutputError` if a file does not hold as many rows as were given to its writer."""
    if written != expected:
        raise OutputError(f"{label} holds {written:,} rows instead of {expected:,}.")
