"""The values that a dialog opens with: the layers whose names fit, and a results folder that is not temporary."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QStandardPaths

from ..algorithms import Algorithm, ResultsFolder
from ..results import folder_of, unused_name

_GEOMETRY = QgsWkbTypes.GeometryType
# For each parameter: how a word in its layer's name may begin, and the geometry types that the layer may have.
_LAYER_HINTS = {
    "PIPES": ("pipe|main|watermain|conduit|leitung|tub", (_GEOMETRY.LineGeometry,)),
    "BREAKS": ("break|leak|burst|fail|fuite|casse|schad|rotur", (_GEOMETRY.PointGeometry, _GEOMETRY.NullGeometry)),
    "STREETS": ("street|centre.?line|center.?line|strasse|rues?\\b|calle", (_GEOMETRY.LineGeometry,)),
    "VALVES": ("valve|vanne|schieber|v[aá]lvula", (_GEOMETRY.PointGeometry,)),
    "CUSTOMERS": ("(?<!critical.)customer|meter|subscriber|abonn|kunde", (_GEOMETRY.PointGeometry,)),
    "SOURCES": ("source|tank|r[eé]servoir", (_GEOMETRY.PointGeometry,)),
    "SOIL": ("soil|ssurgo|boden|suelo", (_GEOMETRY.PolygonGeometry, "raster")),
    "LAND_USE": ("land.?(use|cover)|zoning", (_GEOMETRY.PolygonGeometry, "raster")),
}


def suggested_values(algorithm: Algorithm, active: QgsMapLayer | None) -> dict[str, Any]:
    """Return the suggested values by parameter name. ``active`` is the active layer."""
    values = (
        {} if algorithm.folder_parameter else {"OUTPUT": str(unused_name(_results_home() / algorithm.results_title))}
    )
    if isinstance(earlier := next(iter(algorithm.parameters), None), ResultsFolder):
        folder = current_results(active, earlier.required_file)
        return values | ({earlier.name: str(folder)} if folder else {})
    user_layers = [layer for layer in _legend_layers() if folder_of(layer) is None]
    if algorithm.command == "hotspots":
        if isinstance(active, QgsVectorLayer) and active.isSpatial():
            values |= {"INPUT": active.id(), "FIELD": _likely_field(active)}
        return values
    # Advanced parameters get no suggestion, because the user would not see it.
    for name in (each.name for each in algorithm.parameters if each.name in _LAYER_HINTS and not each.advanced):
        words, geometry_types = _LAYER_HINTS[name]
        fitting = [layer for layer in user_layers if _geometry_type(layer) in geometry_types]
        named = [layer for layer in fitting if re.search(f"(?<![a-z])({words})", layer.name().lower())]
        # Processing always preselects some layer for the pipes, so let it at least be lines.
        choices = (named or fitting)[:1] if name == "PIPES" else named
        if len(choices) == 1:
            values[name] = choices[0].id()
    return values


def current_results(active: QgsMapLayer | None, required_file: str = "") -> Path | None:
    """Return the results folder of the active layer, or else the topmost, among those that have ``required_file``."""
    folders = filter(None, map(folder_of, [active, *_legend_layers()]))
    return next((folder for folder in folders if (folder / required_file).exists()), None)


def _likely_field(layer: QgsVectorLayer) -> str:
    """Return the field to suggest for hotspots.

    Processing would preselect the first numeric field. That is usually the row number, whose "hotspots" look real.
    """
    keys = layer.primaryKeyAttributes()
    numbers = [field.name() for index, field in enumerate(layer.fields()) if field.isNumeric() and index not in keys]
    if "n_breaks" in numbers:
        return "n_breaks"
    # Points are most likely a log of breaks, which needs no field.
    return "" if layer.geometryType() == _GEOMETRY.PointGeometry else next(iter(numbers), "")


def _legend_layers() -> list[QgsMapLayer]:
    return [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer() is not None]


def _geometry_type(layer: QgsMapLayer) -> Any:
    if isinstance(layer, QgsVectorLayer):
        return layer.geometryType()
    return "raster" if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" else None


def _results_home() -> Path:
    """Return the parent of new results folders: beside the QGIS project, or else in the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents or Path.home(), "spatialpipes")
