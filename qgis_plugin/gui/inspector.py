"""The panel that shows the selected stretch or pipe of any forecast layer, or the selected shut-off."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsHighlight
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from ..results import folder_of, is_forecast, is_shutoffs, pipe_details, shutoff_details
from .pipe_card import PipeCard, ShutoffCard
from .widgets import button, plain_label

_NO_FORECAST = (
    "There is no forecast in this project. Run “Forecast breaks”, or open the project.qgz of earlier results."
)
# A blue halo marks the pipe, because QGIS's yellow for a selection is nearly the colour of grade 2.
_HALO = QColor(0, 170, 255, 150)
_ZOOM_SCALE = 4000


class Inspector(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Pipe inspector", iface.mainWindow())
        self.setObjectName("spatialpipes_inspector")
        self._iface = iface
        self._shown: tuple[str, int] | None = None  # the layer's id, and the pipe's rank
        self._halo: QgsHighlight | None = None
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self._area.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 42))
        self._buttons = QWidget()
        self._lay_out()
        self._show_message(_NO_FORECAST)
        self._signals = (
            (iface.mapCanvas().selectionChanged, self._show_selection),
            (iface.currentLayerChanged, self._show_selection),
            (QgsProject.instance().layersWillBeRemoved, self._on_layers_removed),
            (self.visibilityChanged, self._on_visibility_changed),
        )
        for signal, slot in self._signals:
            signal.connect(slot)

    def shut_down(self) -> None:
        for signal, slot in self._signals:
            signal.disconnect(slot)
        self._remove_halo()

    def start_picking(self) -> None:
        """Open the panel, and let a click on the map select a stretch or a pipe of the visible forecast."""
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        forecasts = [node for node in nodes if _can_show(node.layer())]
        visible = [node for node in forecasts if node.isVisible()]
        active = [node for node in visible if node.layer() is self._iface.activeLayer()]
        self.setUserVisible(True)
        if not forecasts:
            self._show_message(_NO_FORECAST)
            return
        node = (active or visible or forecasts)[0]
        node.setItemVisibilityCheckedParentRecursive(True)
        self._iface.setActiveLayer(node.layer())
        self._iface.actionSelect().trigger()
        self._show_selection(node.layer())

    def _lay_out(self) -> None:
        row = QHBoxLayout(self._buttons)
        row.addWidget(button("Rank above", lambda: self._step_by_rank(-1)))
        row.addWidget(button("Rank below", lambda: self._step_by_rank(1)))
        row.addWidget(button("Zoom", self._zoom))
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._area)
        column.addWidget(self._buttons)
        self.setWidget(body)

    def _step_by_rank(self, direction: int) -> None:
        """Select the next pipe by rank, among those that the layer's filter lets through."""
        assert self._shown is not None
        layer, rank = QgsProject.instance().mapLayer(self._shown[0]), self._shown[1]
        request = QgsFeatureRequest().setFilterExpression(f'"rank" {">" if direction > 0 else "<"} {rank}')
        if (pipe := _first_by_rank(layer, request, worst=direction > 0)) is not None:
            layer.selectByIds([pipe.id()])
            self._show_selection(layer)  # the map signals a new selection only for its visible layers
            if pipe.hasGeometry():
                self._iface.mapCanvas().panToSelected(layer)

    def _zoom(self) -> None:
        assert self._shown is not None
        canvas = self._iface.mapCanvas()
        canvas.zoomToSelected(QgsProject.instance().mapLayer(self._shown[0]))
        canvas.zoomScale(max(canvas.scale(), _ZOOM_SCALE))  # keeps the surroundings in view

    def _on_visibility_changed(self, visible: bool) -> None:
        if visible:
            self._show_selection(self._iface.activeLayer())
        else:
            self._remove_halo()

    def _show_selection(self, layer: QgsMapLayer | None) -> None:
        """Show the highest ranked of the layer's selected pipes, or else the first of its selected shut-offs."""
        if layer is None or self.isHidden() or not _can_show(layer) or (folder := folder_of(layer)) is None:
            return
        selected = layer.selectedFeatureIds()
        request, is_ranked = QgsFeatureRequest().setFilterFids(selected), is_forecast(layer)
        pipe = _first_by_rank(layer, request, worst=True) if is_ranked else next(layer.getFeatures(request), None)
        if pipe is None:
            self._show_message("Click on a main in the map.")
            return
        among = f"{'The highest ranked' if is_ranked else 'One'} of {len(selected):,} selected. " * (len(selected) > 1)
        note = f"{among}From “{folder.name}”. An estimate from records, not an inspection."
        try:
            card = (
                PipeCard(pipe_details(pipe, folder), note)
                if is_ranked
                else ShutoffCard(shutoff_details(pipe, folder), note)
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            self._show_message(f"This cannot be shown, because the results in {folder} were changed. Run them again.")
            return
        self._area.setWidget(card)
        self._shown = (layer.id(), pipe["rank"] if is_ranked else 0)
        self._buttons.setVisible(is_ranked)
        self._remove_halo()
        if pipe.hasGeometry():
            self._halo = QgsHighlight(self._iface.mapCanvas(), pipe.geometry(), layer)
            self._halo.setColor(_HALO)
            self._halo.setWidth(14)

    def _remove_halo(self) -> None:
        if self._halo is not None:
            self._iface.mapCanvas().scene().removeItem(self._halo)
        self._halo = None

    def _on_layers_removed(self, layer_ids: list[str]) -> None:
        if self._shown is not None and self._shown[0] in layer_ids:
            self._show_message("The layer was removed. Select a pipe of another forecast.")

    def _show_message(self, text: str) -> None:
        label = plain_label(text)
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        label.setMargin(12)
        self._area.setWidget(label)
        self._shown = None
        self._buttons.hide()
        self._remove_halo()


def _can_show(layer: QgsMapLayer | None) -> bool:
    return is_forecast(layer) or is_shutoffs(layer)


def _first_by_rank(layer: QgsVectorLayer, request: QgsFeatureRequest, *, worst: bool) -> QgsFeature | None:
    """Return the requested pipe with the lowest rank number if ``worst``, or else the one with the highest."""
    return next(layer.getFeatures(request.addOrderBy('"rank"', worst, False).setLimit(1)), None)
