"""Copies features to a GeoPackage, with their selection, filter, joins and unsaved edits."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, QTimeZone, QVariant

from ..errors import Cancelled, PluginError

_RESERVED_NAMES = ("fid", "geom")
_PLAIN_TYPES = (
    QVariant.Bool, QVariant.Int, QVariant.LongLong, QVariant.Double, QVariant.String, QVariant.Date, QVariant.DateTime,
)  # fmt: skip
_OK = QgsVectorFileWriter.WriterError.NoError


class FeatureCopy:
    """A copy of a layer's features. Create it in the layer's own thread; ``write`` works in any thread."""

    def __init__(self, source: QgsProcessingFeatureSource, title: str, excluded_fields: Collection[str] = ()) -> None:
        self._source, self._title = source, title
        self._count, self._crs = source.featureCount(), source.sourceCrs()
        # The engine cannot read arcs.
        self._geometry_type = QgsWkbTypes.linearType(source.wkbType())
        self._fields, self._indices = QgsFields(), []
        self.field_names: dict[str, str] = {}  # from the layer's field names to the copy's
        for index, field in enumerate(source.fields()):
            if field.name() not in excluded_fields and field.type() != QVariant.ByteArray:
                name = field.name()
                while name.casefold() in (*_RESERVED_NAMES, *(taken.casefold() for taken in self.field_names.values())):
                    name = f"src_{name}"
                self.field_names[field.name()] = name
                # No width is kept, since the writer would cut longer values.
                self._fields.append(QgsField(name, field.type() if field.type() in _PLAIN_TYPES else QVariant.String))
                self._indices.append(index)

    def write(self, path: Path, feedback: QgsProcessingFeedback) -> list[str]:
        """Write the GeoPackage, and return the warnings."""
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", "features"
        options.layerOptions = ["SPATIAL_INDEX=NO"]
        context = QgsCoordinateTransformContext()
        writer = QgsVectorFileWriter.create(str(path), self._fields, self._geometry_type, self._crs, context, options)
        written = 0
        try:
            # Processing would skip or refuse invalid shapes. The engine repairs them, or lists them in its findings.
            unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
            for feature in self._source.getFeatures(QgsFeatureRequest(), unchecked):
                if feedback.isCanceled():
                    raise Cancelled
                if writer.hasError() != _OK or not writer.addFeature(self._copy(feature)):
                    raise PluginError(f"“{self._title}” could not be copied to {path} ({writer.errorMessage()}).")
                written += 1
        finally:
            del writer  # closes the file
        if not written:
            raise PluginError(f"“{self._title}” has no features to use. Check its selection, filter and connection.")
        feedback.pushInfo(f"“{self._title}”: {written:,} features, as QGIS shows them")
        if written >= self._count:
            return []
        return [
            f"QGIS counts {self._count:,} features in “{self._title}” but delivered {written:,}. Unless that "
            "count is an estimate, some are missing from the results: reload the layer and run again."
        ]

    def _copy(self, feature: QgsFeature) -> QgsFeature:
        copy, values = QgsFeature(self._fields), feature.attributes()
        copy.setAttributes([_storable(values[index]) for index in self._indices])
        if feature.hasGeometry():
            geometry = feature.geometry()
            geometry.convertToStraightSegment()
            copy.setGeometry(geometry)
        return copy


def _storable(value: Any) -> Any:
    """Return the value in a form that a GeoPackage can hold."""
    if isinstance(value, QDateTime):
        # A GeoPackage holds UTC. Keep the clock time: converting could move a midnight break back a day or a year.
        return QDateTime(value.date(), value.time(), QTimeZone.utc()) if value.isValid() else None
    return str(value) if isinstance(value, (list, dict)) else value
