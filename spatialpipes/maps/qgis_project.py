"""Writes a QGIS project of the results, without using QGIS."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS

from spatialpipes.maps.qml import QGIS_VERSION, add_style, xml_text
from spatialpipes.maps.styles import Style


@dataclass(frozen=True)
class MapGroup:
    """A group of a project's legend. Its ticked layers are drawn only while it is ticked too."""

    title: str
    visible: bool = False


@dataclass(frozen=True)
class MapLayer:
    """One entry of a project's legend: a table of the GeoPackage, shown in one style."""

    table: str
    frame: GeoDataFrame
    style: Style
    visible: bool = False
    group: MapGroup | None = None


def write_project(path: Path, geopackage: str, layers: Sequence[MapLayer], view: GeoDataFrame) -> None:
    """Write a .qgz file that opens on the extent of ``view``. ``layers`` are listed from the top of the map down."""
    crs = view.crs
    root = Element("qgis", version=QGIS_VERSION, projectname="spatialpipes results")
    SubElement(root, "projectCrs").append(_crs_element(crs))
    tree = SubElement(root, "layer-tree-group")
    root.append(_canvas(view))
    definitions = SubElement(root, "projectlayers")
    for group, members in groupby(layers, lambda layer: layer.group):
        parent = tree
        if group is not None:
            parent = SubElement(tree, "layer-tree-group", _state(group.visible), name=group.title)
        for layer in members:
            entry, definition = _layer_elements(layer, geopackage, crs)
            parent.append(entry)
            definitions.append(definition)
    properties = SubElement(root, "properties")
    # Without this QGIS ignores the project's coordinate system.
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", xml_text(root).encode("utf-8"))


def add_project_layer(source: Path, path: Path, geopackage: str, layer: MapLayer) -> None:
    """Copy a project with one layer added or replaced, keeping whatever the user has saved in it."""
    entry, definition = _layer_elements(layer, geopackage, layer.frame.crs)
    with zipfile.ZipFile(source) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = next((name for name in files if name.endswith(".qgs")), "")
    root = fromstring(files.get(name, b""))
    for parent in list(root.iter()):
        for old in [*parent.findall("layer-tree-layer"), *parent.findall("maplayer")]:
            if entry.get("id") in (old.get("id"), old.findtext("id")):
                parent.remove(old)
    for tag, element in (("layer-tree-group", entry), ("projectlayers", definition)):
        for parent in root.findall(tag):
            parent.insert(0, element)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, content in (files | {name: xml_text(root).encode("utf-8")}).items():
            archive.writestr(each, content)


def _layer_elements(layer: MapLayer, geopackage: str, crs: CRS) -> tuple[Element, Element]:
    """Return the layer's entry in the legend, and its definition."""
    layer_id, source = f"spatialpipes_{layer.style.name}", f"./{geopackage}|layername={layer.table}"
    names = {"id": layer_id, "name": layer.style.title, "source": source, "providerKey": "ogr"}
    entry = Element("layer-tree-layer", names | _state(layer.visible))
    definition = Element("maplayer", type="vector", geometry=layer.style.shape.title())
    _add_text_children(definition, id=layer_id, datasource=source, layername=layer.style.title, provider="ogr")
    SubElement(definition, "srs").append(_crs_element(crs))
    add_style(definition, layer.style, list(layer.frame.columns))
    return entry, definition


def _state(visible: bool) -> dict[str, str]:
    return {"checked": "Qt::Checked" if visible else "Qt::Unchecked", "expanded": str(int(visible))}


def _canvas(frame: GeoDataFrame) -> Element:
    """Return the map canvas, zoomed to the frame's features without any far outliers."""
    # One misplaced pipe must not shrink the town to a dot.
    bounds = frame.geometry.bounds.dropna().to_numpy()
    low, high = np.quantile(bounds[:, :2], 0.002, axis=0), np.quantile(bounds[:, 2:], 0.998, axis=0)
    span = (high - low).max()
    near = bounds[((bounds[:, :2] >= low - span) & (bounds[:, 2:] <= high + span)).all(axis=1)]
    low, high = near[:, :2].min(axis=0), near[:, 2:].max(axis=0)
    margin = 0.04 * (high - low).max()
    canvas = Element("mapcanvas", name="theMapCanvas")
    edges = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, [*(low - margin), *(high + margin)]), strict=True))
    _add_text_children(SubElement(canvas, "extent"), **edges)
    SubElement(canvas, "destinationsrs").append(_crs_element(frame.crs))
    return canvas


def _crs_element(crs: CRS) -> Element:
    element = Element("spatialrefsys")
    authority = crs.to_authority()
    _add_text_children(element, wkt=crs.to_wkt(), authid=":".join(authority) if authority else "", description=crs.name)
    return element


def _add_text_children(parent: Element, **children: str) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = text
