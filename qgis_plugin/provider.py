"""The Processing provider."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from . import about
from .algorithms import Backtest, Check, Demo, Export, Hotspots, Plan, Run, ServiceLife, Shutoffs, Track

# In the order of the menu. Each one's icon is the file in icons/ with its name.
ALGORITHMS = (Run, Check, Backtest, Hotspots, Shutoffs, ServiceLife, Plan, Track, Export, Demo)


class Provider(QgsProcessingProvider):
    # The algorithm's title, results folder, report if any, warnings, and whether its shut-offs are in doubt.
    finished = pyqtSignal(str, str, str, list, bool)
    loaded = pyqtSignal(str)  # the id of the main layer of results that were added to the project

    def id(self) -> str:
        return about.NAME

    def name(self) -> str:
        return about.NAME

    def versionInfo(self) -> str:
        return about.version()

    def icon(self) -> QIcon:
        return about.icon("run")

    def svgIconPath(self) -> str:
        return about.icon_path("run")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
