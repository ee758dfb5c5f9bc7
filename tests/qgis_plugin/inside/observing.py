"""What a user would see, as plain data."""

import os
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QLabel


def legend():
    """Return the groups of the layer tree, and the names of the layers in no group."""
    root = QgsProject.instance().layerTreeRoot()
    loose = [node.name() for node in root.findLayers() if node.parent() is root]
    groups = [
        {"name": group.name(), "visible": group.isVisible(), "layers": [_entry(node) for node in group.findLayers()]}
        for group in root.findGroups()
    ]
    return {"groups": groups, "loose": loose}


def _entry(node):
    layer = node.layer()
    renderer = layer.renderer()
    return {
        "id": layer.id(),
        "name": layer.name(),
        "source": layer.source(),
        "checked": node.itemVisibilityChecked(),
        "visible": node.isVisible(),
        "group": node.parent().name(),
        "opacity": layer.opacity(),
        "features": sum(1 for _ in layer.getFeatures()),
        "renderer": renderer.type() if renderer else None,
        "field": renderer.classAttribute() if hasattr(renderer, "classAttribute") else None,
        "aliases": layer.attributeAliases(),
        "numbers": [field.name() for field in layer.fields() if field.isNumeric()],
        "labelled": layer.labelsEnabled(),
        "tip": layer.mapTipTemplate(),
    }


def texts(widget):
    return [label.text() for label in widget.findChildren(QLabel)]


def child_processes():
    lists = Path(f"/proc/{os.getpid()}/task").glob("*/children")
    return [int(pid) for path in lists for pid in path.read_text(encoding="ascii").split()]
