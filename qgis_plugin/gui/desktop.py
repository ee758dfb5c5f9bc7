"""The toolbar and the menu. Their entries only open the Processing algorithms and the plugin's two windows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import isPluginLoaded

from .. import about
from ..engine import is_present
from ..provider import ALGORITHMS
from .engine_dialog import EngineDialog
from .inspector import Inspector
from .notices import Notices
from .suggestions import suggested_values

_MENU_ONLY = ("export", "demo")


class Desktop:
    """All that the plugin adds to the QGIS window."""

    def __init__(self, iface: Any, provider: Any) -> None:
        self._iface = iface
        self._notices = Notices(iface)
        provider.finished.connect(self._notices.show_finished)
        provider.loaded.connect(self._bring_into_view)
        self._engine_dialog = EngineDialog(iface.mainWindow())
        self._inspector = Inspector(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._inspector)
        self._inspector.hide()
        self._dialogs: list[Any] = []
        self._toolbar = iface.addToolBar(about.NAME)
        self._toolbar.setObjectName("spatialpipes_toolbar")
        self._menu = iface.pluginMenu().addMenu(about.icon("run"), about.NAME)
        for algorithm in (each() for each in ALGORITHMS):
            name = algorithm.name()
            self._add_action(
                name, f"{algorithm.title}…", partial(self._open_algorithm, algorithm), on_toolbar=name not in _MENU_ONLY
            )
        self._menu.addSeparator()
        self._toolbar.addSeparator()
        self._add_action("inspect", "Inspect a pipe", self._inspector.start_picking)
        self._add_action("report", "Open the report", self._notices.open_current_report)
        self._menu.addSeparator()
        self._add_action("engine", "Engine…", self._engine_dialog.show_window, on_toolbar=False)

    def unload(self) -> None:
        self._engine_dialog.shut_down()
        self._inspector.shut_down()
        self._notices.clear()
        for dialog in self._live_dialogs():
            dialog.close()
        self._iface.removeDockWidget(self._inspector)
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._iface.mainWindow().removeToolBar(self._toolbar)
        for widget in (self._toolbar, self._menu, self._inspector, self._engine_dialog, self._notices):
            widget.deleteLater()

    def _add_action(self, name: str, text: str, handler: Callable[[], None], *, on_toolbar: bool = True) -> None:
        action = QAction(about.icon(name), text, self._menu)
        action.setObjectName(f"spatialpipes_{name}")
        action.triggered.connect(lambda: handler())
        self._menu.addAction(action)
        if on_toolbar:
            self._toolbar.addAction(action)

    def _open_algorithm(self, algorithm: Any) -> None:
        """Open the algorithm's dialog, after offering to set up the engine if there is none."""
        if not isPluginLoaded("processing"):
            self._notices.show_message("Turn on Processing in Plugins ▸ Manage and Install Plugins, then try again.")
        elif is_present():
            self._show_dialog(algorithm)
        else:
            self._engine_dialog.show_window(on_ready=partial(self._show_dialog, algorithm))

    def _show_dialog(self, algorithm: Any) -> None:
        import processing

        values = suggested_values(algorithm, self._iface.activeLayer())
        dialog = processing.createAlgorithmDialog(f"{about.NAME}:{algorithm.name()}", values)
        # A dialog that Python no longer refers to loses its Python methods, even in the middle of a run.
        self._dialogs = [*self._live_dialogs(), dialog]
        dialog.show()

    def _bring_into_view(self, layer_id: str) -> None:
        """Make the layer active, and zoom to it only if the map would show none of it."""
        layer, canvas = QgsProject.instance().mapLayer(layer_id), self._iface.mapCanvas()
        self._iface.setActiveLayer(layer)
        if layer.isSpatial():
            extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            if not canvas.extent().intersects(extent):
                self._iface.zoomToActiveLayer()

    def _live_dialogs(self) -> list[Any]:
        return [dialog for dialog in self._dialogs if not sip.isdeleted(dialog)]
