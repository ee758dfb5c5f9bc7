"""Finds out whether a layer shows exactly what its file holds.

If so, the engine reads the file itself: it reads spreadsheets better than QGIS does, and its findings then name the
rows of the user's own file.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
VECTOR_SUFFIXES = (*_TEXT_SUFFIXES, ".gpkg", ".shp", ".geojson", ".gdb", ".xlsx", ".xls", ".ods")
RASTER_SUFFIXES = (".tif", ".tiff", ".img", ".asc")
_SINGLE_LAYER_SUFFIXES = (*_TEXT_SUFFIXES, ".shp", ".geojson")
_MAP_UNITS = re.compile(r"(?i)(?:/vsizip/(?P<zip>.+\.zip)/.*|(?P<area>.+))/spatial/soilmu_a_[^/]*\.shp")


@dataclass(frozen=True)
class File:
    path: Path
    layer: str | None = None


def source_parts(layer: QgsMapLayer) -> dict[str, Any]:
    """Return the non-empty parts of the layer's source, such as ``path`` and ``layerName``."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return {key: value for key, value in parts.items() if value or value == 0}


def differs_from_file(layer: QgsVectorLayer) -> bool:
    """Return whether the layer has a filter, unsaved edits, joins or virtual fields."""
    has_more_fields = layer.fields().count() != layer.dataProvider().fields().count()
    return bool(layer.subsetString() or layer.isModified() or layer.vectorJoins() or has_more_fields)


def soil_survey(source: str) -> File | None:
    """Return the SSURGO download whose map units a layer shows, if any.

    The map units hold only keys. The soil's properties are in the download's tables.
    """
    found = _MAP_UNITS.fullmatch(source.partition("|")[0].replace("\\", "/"))
    if found is None or not (found["zip"] or Path(found["area"], "tabular").is_dir()):
        return None
    return File(Path(found["zip"] or found["area"]).absolute())


def vector_file(layer: QgsVectorLayer) -> File | None:
    """Return the layer's file, or None if the engine would not read from it what QGIS shows."""
    parts = source_parts(layer)
    path = _readable_path(layer, "ogr", VECTOR_SUFFIXES)
    # Any further part is a filter, an option or a choice of geometry type.
    if path is None or parts.keys() - {"path", "layerName"} or differs_from_file(layer):
        return None
    if QgsWkbTypes.isCurvedType(layer.wkbType()):
        return None
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    reopened = QgsVectorLayer(layer.source(), "", "ogr", options)
    # QGIS 3.22 can fail to read a GeoPackage's CRS while another of its layers is filtered. The engine still can.
    is_reassigned = layer.crs().isValid() and reopened.crs() != layer.crs()
    if is_reassigned or reopened.dataProvider().encoding() != layer.dataProvider().encoding():
        return None
    if path.suffix.lower() in _SINGLE_LAYER_SUFFIXES:
        return File(path)
    name = parts.get("layerName")
    # Without a name QGIS shows the first layer, where the engine might choose another.
    return File(path, name) if name or len(reopened.dataProvider().subLayers()) == 1 else None


def raster_file(layer: QgsRasterLayer) -> File | None:
    """Return the raster's file, or None if the engine cannot read it or its CRS or no-data values were changed."""
    path, provider = _readable_path(layer, "gdal", RASTER_SUFFIXES), layer.dataProvider()
    has_custom_no_data = provider.userNoDataValues(1) or provider.sourceHasNoDataValue(
        1
    ) != provider.useSourceNoDataValue(1)
    return None if path is None or has_custom_no_data or layer.crs() != provider.crs() else File(path)


def _readable_path(layer: QgsMapLayer, provider: str, suffixes: tuple[str, ...]) -> Path | None:
    path = Path(source_parts(layer).get("path", ""))
    is_readable = layer.providerType() == provider and path.suffix.lower() in suffixes and path.exists()
    return path.absolute() if is_readable else None
