"""A pipe's breaks on a time line: the years on record, then the years of the forecast."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..results import History

BREAK_COLOUR = "#b5213f"
_RECORDS_COLOUR, _FORECAST_COLOUR = QColor(128, 140, 150, 60), QColor(58, 135, 192, 80)


class Timeline(QWidget):
    def __init__(self, history: History) -> None:
        super().__init__(objectName="timeline")
        self._history = history
        self.setFixedHeight(round(4.2 * self.fontMetrics().height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        start, now = _decimal_year(self._history.records_from), _decimal_year(self._history.as_of)
        end = now + self._history.horizon_years
        line, margin = self.fontMetrics().height(), self.fontMetrics().horizontalAdvance("000")

        def x(year: float) -> float:
            return margin + (year - start) / (end - start) * (self.width() - 2 * margin)

        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        top, bottom = 1.1 * line, 2.8 * line
        painter.fillRect(QRectF(QPointF(x(start), top), QPointF(x(now), bottom)), _RECORDS_COLOUR)
        painter.fillRect(QRectF(QPointF(x(now), top), QPointF(x(end), bottom)), _FORECAST_COLOUR)
        captions = QRectF(x(start), 0, x(end) - x(start), line)
        painter.drawText(captions, Qt.AlignmentFlag.AlignLeft, "records")
        painter.drawText(captions, Qt.AlignmentFlag.AlignRight, "forecast")
        self._draw_years(painter, x, start, end, bottom)
        painter.setBrush(QColor(BREAK_COLOUR))
        painter.setPen(QPen(QColor("white"), 1))
        radius, row, previous = 0.27 * line, 0, -math.inf
        for position in (x(_decimal_year(day)) for day in self._history.breaks):
            # Breaks close in time step up and down, so that each stays visible.
            row = (row + 1) % 3 if position - previous < 2 * radius else 0
            painter.drawEllipse(QPointF(position, (top + bottom) / 2 + (0, -2, 2)[row] * radius), radius, radius)
            previous = position
        painter.end()

    def _draw_years(self, painter: QPainter, x: Callable[[float], float], start: float, end: float, y: float) -> None:
        room = self.fontMetrics().horizontalAdvance("000000")
        step = next((years for years in (1, 2, 5, 10, 20, 50) if x(start + years) - x(start) >= room), 100)
        for year in range(math.ceil(start / step) * step, math.floor(end) + 1, step):
            painter.drawLine(QPointF(x(year), y), QPointF(x(year), y + 3))
            box = QRectF(x(year) - room / 2, y + 4, room, self.fontMetrics().height())
            painter.drawText(box, Qt.AlignmentFlag.AlignHCenter, str(year))


def _decimal_year(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / 366
