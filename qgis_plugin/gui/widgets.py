"""Small parts that the windows share."""

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QPushButton


def plain_label(text: str = "", *, name: str = "", bold: bool = False, scale: float = 1) -> QLabel:
    """Return a label that shows any text as it is. By default Qt would take text with a tag in it for HTML."""
    label = QLabel(objectName=name, wordWrap=True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setText(text)
    font = label.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def button(text: str, handler: Callable[[], None]) -> QPushButton:
    pushed = QPushButton(text)
    pushed.clicked.connect(lambda: handler())
    return pushed
