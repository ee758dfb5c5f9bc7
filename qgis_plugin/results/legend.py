"""The entries that results add to the legend.

The maps are those of the folder's own project.qgz, so the plugin shows whatever the engine draws, in its order.
"""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from qgis.PyQt.QtXml import QDomDocument, QDomElement

from .folder import GEOPACKAGE, PROJECT


@dataclass(frozen=True)
class LegendEntry:
    """A map or a table to load."""

    source: str
    title: str
    style: str = ""  # as in a .qml file; a table has none
    checked: bool = False
    group: str = ""  # the title of its group within the results, if it has one
    group_checked: bool = False


def table_source(folder: Path, table: str) -> str:
    """Return the layer source of a table in the results' GeoPackage."""
    return f"{(folder / GEOPACKAGE).as_posix()}|layername={table}"


def table_entry(path: Path, title: str) -> LegendEntry:
    """Return the entry for a CSV file."""
    # Without types, rank 10 would sort before rank 2.
    return LegendEntry(f"{path.as_posix()}|option:AUTODETECT_TYPE=YES|option:AUTODETECT_SIZE_LIMIT=0", title)


def map_entries(folder: Path) -> list[LegendEntry]:
    """Return the layers of the folder's project.qgz, from the top of the map to the bottom."""
    if not (folder / PROJECT).is_file():
        return []
    project = QDomDocument()
    with zipfile.ZipFile(folder / PROJECT) as archive:
        project.setContent(archive.read(next(name for name in archive.namelist() if name.endswith(".qgs"))))
    definitions = {each.firstChildElement("id").text(): each for each in _elements(project, "maplayer")}
    entries = []
    for node in _elements(project, "layer-tree-layer"):
        file, _, table = node.attribute("source").partition("|layername=")
        if file == f"./{GEOPACKAGE}":  # a user may have added other layers
            style = _as_style(definitions[node.attribute("id")], project.documentElement().attribute("version"))
            parent = node.parentNode().toElement()  # the root of the legend has no name
            group = (parent.attribute("name"), _is_checked(parent))
            source = table_source(folder, table)
            entries.append(LegendEntry(source, node.attribute("name"), style, _is_checked(node), *group))
    return entries


def _is_checked(node: QDomElement) -> bool:
    return bool(node.attribute("checked") == "Qt::Checked")


def _elements(document: QDomDocument, tag: str) -> Iterator[QDomElement]:
    found = document.elementsByTagName(tag)
    return (found.at(index).toElement() for index in range(found.count()))


def _as_style(definition: QDomElement, version: str) -> str:
    """Return a project's definition of a layer as the text of a .qml style."""
    style = QDomDocument()
    root = style.importNode(definition, True).toElement()
    root.setTagName("qgis")
    root.setAttribute("version", version)
    style.appendChild(root)
    return style.toString(-1)
