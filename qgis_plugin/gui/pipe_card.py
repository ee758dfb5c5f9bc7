"""The forecast, breaks, reasons and shut-off of one pipe or stretch, as the inspector shows them."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from ..results import PipeDetails, ShutoffDetails
from .timeline import Timeline
from .widgets import plain_label

# The same colours as in the maps of break rate and condition.
GRADE_COLOURS = {1: "#b9c4cc", 2: "#e8ae24", 3: "#e3701a", 4: "#b5213f", 5: "#400a55"}


class _Card(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._layout = QVBoxLayout(self)

    def _add(self, *widgets: QWidget) -> None:
        for widget in widgets:
            self._layout.addWidget(widget)

    def _heading(self, text: str) -> None:
        self._layout.addSpacing(self.fontMetrics().height() // 2)
        self._add(plain_label(text, bold=True))

    def _figures(self, rows: list[tuple[str, str]]) -> None:
        figures = QGridLayout()
        for row, (label, value) in enumerate(rows):
            for column, text in enumerate((label, value)):
                cell = plain_label(text)
                cell.setWordWrap(False)
                figures.addWidget(
                    cell, row, column, Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
                )
        self._layout.addLayout(figures)

    def _shutoff(self, details: ShutoffDetails) -> None:
        self._add(*(plain_label(doubt, scale=0.85) for doubt in details.doubts))
        self._figures(details.figures)
        if details.valves:
            self._add(plain_label(details.valves))

    def _end(self, note: str) -> None:
        self._layout.addStretch()
        self._add(plain_label(note, scale=0.85))


class ShutoffCard(_Card):
    def __init__(self, details: ShutoffDetails, note: str) -> None:
        super().__init__()
        self._add(plain_label(details.title, bold=True, scale=1.3))
        self._shutoff(details)
        self._end(note)


class PipeCard(_Card):
    def __init__(self, details: PipeDetails, note: str) -> None:
        super().__init__()
        self._add(plain_label(details.title, bold=True, scale=1.3), plain_label(details.description))
        if details.badge_class in GRADE_COLOURS:
            self._add(_badge(details.badge, GRADE_COLOURS[details.badge_class]))
        if details.caveat:
            self._add(plain_label(details.caveat))
        self._heading(details.forecast_title)
        self._figures(details.forecast)
        if details.consequence_from:
            self._add(plain_label(details.consequence_from, scale=0.85))
        if details.shutoff is not None:
            self._heading(details.shutoff.title)
            self._shutoff(details.shutoff)
        self._heading("Breaks on record")
        self._add(Timeline(details.history), plain_label(details.history_text))
        self._heading(details.rank)
        self._add(*(plain_label(f"• {reason}") for reason in details.reasons))
        if details.surroundings:
            self._add(plain_label(details.surroundings))
        self._end(note)


def _badge(text: str, colour: str) -> QLabel:
    label = plain_label(text, bold=True)
    text_colour = "white" if QColor(colour).lightness() < 115 else "black"
    label.setStyleSheet(f"background: {colour}; color: {text_colour}; padding: 5px; border-radius: 3px")
    return label
