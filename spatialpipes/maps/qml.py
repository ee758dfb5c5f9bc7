"""Turns a style into the XML that QGIS reads from a .qml file, a GeoPackage or a project."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from spatialpipes.maps.styles import Style, Symbol

QGIS_VERSION = "3.22.0"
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
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling|Fields|MapTips")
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
    if style.caption_field is not None:
        layer.set("labelsEnabled", "1")
        layer.append(_labeling(style.caption_field, style.symbols[0].colour, style.shape))


def _labeling(field: str, colour: str, shape: str) -> Element:
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    font = {"fontSize": "10", "fontWeight": "75", "namedStyle": "Bold", "textColor": _rgba(colour)}
    text = SubElement(settings, "text-style", font, fieldName=field, isExpression="0", textOpacity="1")
    halo = {"bufferSize": "0.9", "bufferSizeUnits": "MM", "bufferColor": _rgba("#ffffff"), "bufferOpacity": "1"}
    SubElement(text, "text-buffer", halo, bufferDraw="1")
    # Placement 8 is outside a polygon, so that the label hides nothing in it. 2 is along a line, above or below it.
    placement = {"placement": "8"} if shape == "polygon" else {"placement": "2", "placementFlags": "14"}
    SubElement(settings, "placement", placement, dist="0.8", distUnits="MM", priority="5")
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
    colour = _rgba(symbol.colour)
    outline = {"outline_color": "255,255,255,255", "outline_width": "0.1"}
    if symbol.hollow:
        outline = {"outline_color": colour, "outline_width": f"{symbol.size_mm:g}", "joinstyle": "round"}
        colour = _rgba(symbol.colour, opacity=28)
    kind, symbol_class, properties = {
        "line": (
            "line",
            "SimpleLine",
            {"line_color": colour, "line_width": f"{symbol.size_mm:g}", "capstyle": "round", "joinstyle": "round"},
        ),
        "point": (
            "marker",
            "SimpleMarker",
            {"name": "circle", "color": colour, "size": f"{0.8 + 1.4 * symbol.size_mm:g}"},
        ),
        "polygon": ("fill", "SimpleFill", {"color": colour, "style": "solid"}),
    }[shape]
    element = Element("symbol", type=kind, name=str(name), alpha="1", clip_to_extent="1")
    layer = SubElement(element, "layer", {"class": symbol_class, "pass": str(drawing_pass), "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for key, value in (properties if shape == "line" else properties | outline).items():
        SubElement(options, "Option", type="QString", name=key, value=value)
    return element
