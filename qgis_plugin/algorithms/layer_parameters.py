"""The parameters that take layers."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..errors import PluginError
from ..handover import RASTER_SUFFIXES, VECTOR_SUFFIXES, EngineInput, File, differs_from_file, safe_name, soil_survey
from ..passwords import shown, title_of
from .parameters import Call, Field, Parameter

_TYPES = QgsProcessing.SourceType


@dataclass
class Features(Parameter):
    """A vector layer or table. ``positional`` makes it the command's argument, with ``--layer``."""

    positional: bool = False

    def arguments(self, call: Call) -> list[str]:
        if call.value(self.name) in (None, ""):
            return []
        file = call.engine_inputs.setdefault(self.name, self._engine_input(call)).file
        path = str(file.path) if self.positional else f"{self.flag}={file.path}"
        layer_flag = "--layer" if self.positional else f"{self.flag}-layer"
        return [path, f"{layer_flag}={file.layer}"] if file.layer else [path]

    def _definition(self) -> QgsProcessingParameterDefinition:
        kind = _TYPES.TypeVectorAnyGeometry if self.positional else _TYPES.TypeVector
        return QgsProcessingParameterFeatureSource(self.name, self.label, [kind], optional=self.optional)

    def _engine_input(self, call: Call) -> EngineInput:
        """Return the file that the engine will read: the user's own, or a copy of the layer."""
        value = call.value(self.name)
        fields = [each for each in call.algorithm.parameters if isinstance(each, Field) and each.parent == self.name]
        picked = [name for each in fields for name in each.picked(call)]
        if "fid" not in picked and (file := _file_outside_project(value, call.context)):
            return EngineInput(file)
        all_features = True
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            all_features = not (
                value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
            )
            value = value.source
        layer = call.algorithm.parameterAsVectorLayer({self.name: value}, self.name, call.context)
        source = call.algorithm.parameterAsSource(call.values, self.name, call.context)
        if layer is None or source is None:
            raise PluginError(f"QGIS cannot open {shown(value)} for “{self.label}”. Choose a vector layer or a table.")
        if layer.subsetString() or not all_features:
            self._check_part(layer, call)
        return call.inputs.vector(layer, source, all_features=all_features, picked_fields=picked)

    def _check_part(self, layer: QgsVectorLayer, call: Call) -> None:
        """Raise a PluginError if a filtered or selected part of the layer will not do."""


class Pipes(Features):
    """The inventory. With valves it must be whole, since water also flows through the pipes that QGIS hides."""

    def _check_part(self, layer: QgsVectorLayer, call: Call) -> None:
        further = [line.replace("=", " ").split()[0] for line in call.texts("EXTRA", "\n") if line.strip("= \t\r")]
        if call.value("VALVES") not in (None, "") or "--valves" in further:
            raise PluginError(
                f"“{title_of(layer)}” is filtered, or only a part of it is selected. The hidden pipes would carry no "
                "water, and the shut-offs would be wrong. Give the whole layer. Then “Keep only pipes where” chooses "
                "the pipes to report on, and “Pipes carry water where” leaves out abandoned ones."
            )


@dataclass
class Overlays(Parameter):
    """One overlay that the engine knows by the name ``overlay``. Without that, several, named after their layers."""

    overlay: str = ""

    def __post_init__(self) -> None:
        self.flag = "--overlay"

    def arguments(self, call: Call) -> list[str]:
        value, arguments = call.value(self.name), []
        for item in value if isinstance(value, list) else [value] if value not in (None, "") else []:
            title, engine_input = self._engine_input(item, call)
            name = self.overlay or safe_name(title, {known.casefold() for known in call.engine_inputs}).lower()
            call.engine_inputs[name] = engine_input
            arguments.append(f"--overlay={name}={engine_input.file.path}")
            arguments += [f"--overlay-layer={name}={engine_input.file.layer}"] if engine_input.file.layer else []
        return arguments

    def _definition(self) -> QgsProcessingParameterDefinition:
        if self.overlay:
            kinds = [_TYPES.TypeVectorPolygon, _TYPES.TypeRaster]
            return QgsProcessingParameterMapLayer(self.name, self.label, optional=True, types=kinds)
        return QgsProcessingParameterMultipleLayers(self.name, self.label, _TYPES.TypeMapLayer, optional=True)

    def _engine_input(self, item: Any, call: Call) -> tuple[str, EngineInput]:
        """Return the overlay's title, and the file that the engine will read."""
        if file := _file_outside_project(item, call.context):
            return file.path.stem, EngineInput(soil_survey(str(file.path)) or file)
        layer = item if isinstance(item, QgsMapLayer) else QgsProcessingUtils.mapLayerFromString(item, call.context)
        if isinstance(layer, QgsRasterLayer):
            return title_of(layer), call.inputs.raster(layer)
        if not isinstance(layer, QgsVectorLayer):
            title = shown(item) if layer is None else title_of(layer)
            raise PluginError(f"“{title}” will not do for “{self.label}”. Choose polygons, lines or a raster.")
        if survey := soil_survey(layer.source()):
            if not differs_from_file(layer):
                return title_of(layer), EngineInput(survey)
            call.warnings.append(
                f"“{title_of(layer)}” has a filter, a join or edits, so only its own fields were used, and not the "
                "tables of its soil survey. For those, give the layer as it was downloaded."
            )
        source = QgsProcessingUtils.variantToSource(layer, call.context)
        return title_of(layer), call.inputs.vector(layer, source, all_features=True)


def _file_outside_project(value: Any, context: QgsProcessingContext) -> File | None:
    """Return the file if ``value`` is a plain path that is not a layer of the project.

    It goes to the engine as it is, since the engine picks the fitting layer in it, where QGIS would take the first.
    """
    if not isinstance(value, str):
        return None
    layer, project = QgsProcessingUtils.mapLayerFromString(value, context, False), context.project()
    if layer is not None and project is not None and project.mapLayer(layer.id()) is not None:
        return None
    path = Path(value)
    is_readable = path.suffix.lower() in (*VECTOR_SUFFIXES, *RASTER_SUFFIXES) and "|" not in value and path.exists()
    return File(path.absolute()) if is_readable else None
