"""Reads features of the results' GeoPackage as plain values."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsVectorLayer
from qgis.PyQt.QtCore import QVariant

from .legend import table_source


def values_of(feature: QgsFeature) -> dict[str, Any]:
    """Return the feature's attributes by name, with None for the empty ones."""
    values = (None if isinstance(value, QVariant) else value for value in feature.attributes())
    return dict(zip(feature.fields().names(), values))


def rows_where(folder: Path, table: str, condition: str) -> list[dict[str, Any]]:
    layer = QgsVectorLayer(table_source(folder, table), "", "ogr", QgsVectorLayer.LayerOptions(False))
    return [values_of(each) for each in layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition))]
