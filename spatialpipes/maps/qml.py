"""Turns a style into the XML that QGIS reads from a .qml file, a GeoPackage or a project."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from spatialpipes.maps.styles import Style, Symbol

QGIS_VERSION = "3.22.0"
_STREET_SCALE = 3000
_LEAST_MARKER_MM = 0.6
# QGIS's numbers: around a point; along a line, above or below it; and outside a polygon, so as to hide nothing in it.
_PLACEMENTS = {
    "point": {"placement": "6", "offsetType": "1"},
    "line": {"placement": "2", "placementFlags": "14"},
    "polygon": {"placement": "8"},
}
_TIP_DECIMALS = {
    "cost": 0,
    "per_year": 2,
    "bc_ratio": 2,
    "rate": 1,
    "conseq": 1,
    "risk_rate": 1,
    "length_m": 0,
    "all_len_m": 0,
    "exp_breaks": 2,
    "all_exp": 2,
    "lisa_q": 4,
    "gi_q": 4,
    "gi_z": 2,
    "interrupts": 1,
    "lost_share": 4,
    "gap_m": 2,
    "cust_after": 0,
    "saved": 1,
    "share": 3,
}


def qml_text(style: Style, columns: Sequence[str]) -> str:
    """Return the content of a .qml file for a layer with these columns."""
    categories = "Symbology|Labeling|Fields|MapTips" + "|Rendering" * (style.opacity < 1)
    root = Element("qgis", version=QGIS_VERSION, styleCategories=categories)
    add_style(root, style, columns)
    return xml_text(root)


def write_shapefile_style(path: Path, style: Style, fields: Mapping[str, Sequence[str]]) -> None:
    """Write the .qml file beside a shapefile. ``fields`` are the shapefile's fields for each original column."""
    tip_fields = [fields[name][0] if name in fields else name for name in style.tip_fields]
    columns = [field for parts in fields.values() for field in parts]
    path.with_suffix(".qml").write_text(qml_text(replace(style, tip_fields=tip_fields), columns), encoding="utf-8")


def xml_text(root: Element) -> str:
    """Return the element as an indented QGIS document."""
    indent(root)
    return "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n" + tostring(root, encoding="unicode") + "\n"


def add_style(layer: Element, style: Style, columns: Sequence[str]) -> None:
    """Add the style's renderer, field aliases, map tip and labels to a layer's element."""
    aliases = Element("aliases")
    for index, column in enumerate(columns):
        if column in style.labels:
            SubElement(aliases, "alias", field=column, index=str(index), name=style.labels[column])
    tip = Element("mapTip")
    tip.text = "<br>".join(_tip_line(style, name) for name in style.tip_fields if name in columns)
    layer.extend([_renderer(style), aliases, tip])
    if style.opacity < 1:
        SubElement(layer, "layerOpacity").text = str(style.opacity)
    if style.caption_field is not None:
        layer.set("labelsEnabled", "1")
        layer.append(_labeling(style.caption_field, style))


def _labeling(field: str, style: Style) -> Element:
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    font = {"fontSize": "10", "fontWeight": "75", "namedStyle": "Bold", "textColor": _rgba(style.symbols[0].colour)}
    text = SubElement(settings, "text-style", font, fieldName=field, isExpression="0", textOpacity="1")
    halo = {"bufferSize": "0.9", "bufferSizeUnits": "MM", "bufferColor": _rgba("#ffffff"), "bufferOpacity": "1"}
    SubElement(text, "text-buffer", halo, bufferDraw="1")
    if style.first_captions is not None:
        condition = f'"{field}" <= {style.first_captions} OR @map_scale <= {_STREET_SCALE}'
        text.attrib |= {"fieldName": f'CASE WHEN {condition} THEN "{field}" END', "isExpression": "1"}
    distance_mm = "0.2" if style.shape == "point" else "0.8"
    SubElement(settings, "placement", _PLACEMENTS[style.shape], dist=distance_mm, distUnits="MM", priority="5")
    SubElement(settings, "rendering", drawLabels="1")
    return labeling


def _rgba(colour: str, opacity: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), opacity]))


def _tip_line(style: Style, field: str) -> str:
    """Return the line of a map tip that shows one field, as HTML with a QGIS expression in it."""
    # Brackets in a name could open or close an expression, and markup in a value must show as text.
    if "%]" in field or "[%" in field:
        return ""
    quoted = '"' + field.replace('"', '""') + '"'
    text = f"format_number({quoted}, {_TIP_DECIMALS[field]})" if field in _TIP_DECIMALS else f"to_string({quoted})"
    missing = "unknown" if field.endswith(("conseq", "risk_rate", "lost_share")) else ""
    value = f"replace(replace(coalesce({text}, '{missing}'), '&', '&amp;'), '<', '&lt;')"
    return f"<b>{escape(style.labels.get(field, field))}:</b> [% {value} %]"


def _renderer(style: Style) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol", symbollevels="1")
    if style.field is not None:
        ranged = isinstance(style.symbols[0].value, tuple)
        renderer.attrib |= {"type": "graduatedSymbol" if ranged else "categorizedSymbol", "attr": style.field}
        if ranged and style.symbols[-1].value == "":
            # A range holds no missing values, and QGIS would not draw them. So they are given a number of their own.
            renderer.set("attr", f'coalesce("{style.field}", -1)')
        classes = SubElement(renderer, "ranges" if ranged else "categories")
        for number, symbol in enumerate(style.symbols):
            shared = {"symbol": str(number), "label": symbol.label, "render": "true"}
            if ranged:
                lower, upper = symbol.value if isinstance(symbol.value, tuple) else (-1.5, -0.5)
                SubElement(classes, "range", shared, lower=str(lower), upper=str(upper))
            else:
                SubElement(classes, "category", shared, value=str(symbol.value))
    symbols = SubElement(renderer, "symbols")
    for number, symbol in enumerate(style.symbols):
        symbols.append(_symbol(symbol, style.shape, name=number, drawing_pass=len(style.symbols) - number))
    return renderer


def _symbol(symbol: Symbol, shape: str, *, name: int, drawing_pass: int) -> Element:
    kind, symbol_class, properties_of = {
        "line": ("line", "SimpleLine", _line),
        "point": ("marker", "SimpleMarker", _marker),
        "polygon": ("fill", "SimpleFill", _fill),
    }[shape]
    element = Element("symbol", type=kind, name=str(name), alpha="1", clip_to_extent="1")
    layer = SubElement(element, "layer", {"class": symbol_class, "pass": str(drawing_pass), "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in (properties := properties_of(symbol)).items():
        SubElement(options, "Option", type="QString", name=key, value=value)
    if symbol.ground_m is not None:
        layer.append(_shrinking(symbol.ground_m, properties["size"]))
    return element


def _line(symbol: Symbol) -> dict[str, str]:
    colour = _rgba(symbol.colour)
    return {"line_color": colour, "line_width": f"{symbol.size_mm:g}", "capstyle": "round", "joinstyle": "round"}


def _marker(symbol: Symbol) -> dict[str, str]:
    size_mm = f"{0.8 + 1.4 * symbol.size_mm:g}"
    properties = {"name": symbol.marker, "size": size_mm} | _paint(symbol, hollow_outline_mm=0.55)
    return properties if symbol.ground_m is None else properties | {"outline_style": "no"}


def _shrinking(ground_m: float, size_mm: str) -> Element:
    """Shrink a point as the map is zoomed out. A size in map units would do that too, but is huge in the legend."""
    element = Element("data_defined_properties")
    option = SubElement(element, "Option", type="Map")
    SubElement(option, "Option", type="QString", name="type", value="collection")
    size = SubElement(SubElement(option, "Option", type="Map", name="properties"), "Option", type="Map", name="size")
    expression = f"clamp({_LEAST_MARKER_MM}, {1000 * ground_m:g} / @map_scale, {size_mm})"
    for kind, name, value in (("bool", "active", "true"), ("int", "type", "3"), ("QString", "expression", expression)):
        SubElement(size, "Option", type=kind, name=name, value=value)
    return element


def _fill(symbol: Symbol) -> dict[str, str]:
    return {"style": "solid"} | _paint(symbol, hollow_outline_mm=symbol.size_mm)


def _paint(symbol: Symbol, hollow_outline_mm: float) -> dict[str, str]:
    colour = _rgba(symbol.colour)
    if not symbol.hollow:
        return {"color": colour, "outline_color": "255,255,255,255", "outline_width": "0.1"}
    outline = {"outline_color": colour, "outline_width": f"{hollow_outline_mm:g}", "joinstyle": "round"}
    return {"color": _rgba(symbol.colour, opacity=28)} | outline
