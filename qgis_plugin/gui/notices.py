"""Messages above the map: that results are ready, with buttons for their warnings, report and folder."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMessageBox

from .. import about
from ..results import PLAN_REPORT, REPORT, reports_in
from .suggestions import current_results
from .widgets import button


class Notices(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self._iface = iface
        self._item: Any = None
        self._latest: Path | None = None

    def show_finished(self, title: str, folder_name: str, report: str, warnings: list[str], in_doubt: bool) -> None:
        """Show that an algorithm has finished, in place of the last such message."""
        self.clear()
        self._latest = folder = Path(folder_name)
        count = f"{len(warnings)} warning{'' if len(warnings) == 1 else 's'}"
        text = f"finished with {count}." if warnings else "finished."
        if in_doubt:
            text = f"the shut-offs are in doubt ({count})."
        self._item = self._iface.messageBar().createMessage(title, text)
        if warnings:
            self._add_button("Read the warnings", lambda: self._show_warnings(title, warnings))
        if report:
            self._add_button("Open the report", lambda: self._open(Path(report)))
        self._add_button("Open the folder", lambda: self._open(folder))
        level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
        self._iface.messageBar().pushWidget(self._item, level, 0)

    def open_current_report(self) -> None:
        """Open the report of the current results, and offer the other one if they have a forecast and a plan."""
        active = self._iface.activeLayer()
        folder = current_results(active, required_file=REPORT) or self._latest
        if folder is None or not (reports := reports_in(folder, active)):
            self.show_message("There is no report yet. Run “Forecast breaks” first.")
            return
        self._open(reports[0])
        if len(reports) > 1:
            subject = "plan" if reports[1].name == PLAN_REPORT else "forecast"
            offer = self._iface.messageBar().createMessage(about.NAME, f"The {subject} has a report of its own.")
            offer.layout().addWidget(button(f"Open the {subject}'s report", lambda: self._open(reports[1])))
            self._iface.messageBar().pushWidget(offer, Qgis.MessageLevel.Info, 30)

    def show_message(self, message: str) -> None:
        self._iface.messageBar().pushMessage(about.NAME, escape(message), Qgis.MessageLevel.Info, 10)

    def clear(self) -> None:
        if self._item is not None and not sip.isdeleted(self._item):
            self._iface.messageBar().popWidget(self._item)
        self._item = None

    def _add_button(self, text: str, handler: Callable[[], None]) -> None:
        self._item.layout().addWidget(button(text, handler))

    def _open(self, path: Path) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
            self.show_message(f"No program on this computer opens {path}.")

    def _show_warnings(self, title: str, warnings: list[str]) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, title, "\n\n".join(warnings), parent=self._iface.mainWindow())
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()
