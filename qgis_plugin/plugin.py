"""What QGIS calls to load and unload the plugin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from .provider import Provider

if TYPE_CHECKING:
    from .gui import Desktop


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface  # None in qgis_process
        self._provider: Provider | None = None
        self._desktop: Desktop | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .gui import Desktop  # only here, so that qgis_process never loads the widgets

        self.initProcessing()
        self._desktop = Desktop(self._iface, self._provider)

    def unload(self) -> None:
        if self._desktop is not None:
            self._desktop.unload()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        self._desktop = self._provider = None
