"""Defines the maps of hotspots and hot zones."""

from collections.abc import Mapping
from typing import Any

import shapely
from geopandas import GeoDataFrame

from spatialpipes.fields import (
    DERIVED_FIELDS,
    GETIS_ORD_FIELDS,
    LOG_BREAK_FIELDS,
    LOG_ZONE_FIELDS,
    PIPE_FIELDS,
    ZONE_FIELDS,
)
from spatialpipes.maps.styles import Style, Symbol, labels_of

_PIPE_LABELS = labels_of(PIPE_FIELDS)
_GI_LABELS = labels_of(GETIS_ORD_FIELDS)
_NO_CLUSTER = [
    Symbol("ns", "Not significant", "#c4c4c4", 0.22),
    Symbol("", "No neighbour or no value", "#6b6b6b", 0.22),
]


def subject_of_pipes(field: str) -> str:
    """Return in words the pipe field that was tested for hotspots."""
    return DERIVED_FIELDS.get(field) or (_PIPE_LABELS[field].lower() if field in _PIPE_LABELS else field)


def hotspot_style(subject: str, field: str, shape: str = "line") -> Style:
    """Colour features by their local Moran cluster. ``subject`` says in words what ``field`` is."""
    symbols = [
        Symbol("HH", "Hotspot: high among high", "#a50f26", 1.2),
        Symbol("HL", "High among low", "#762a83", 0.8),
        Symbol("LH", "Low among high", "#f4a463", 0.6),
        Symbol("LL", "Cold spot: low among low", "#3a87c0", 0.5),
        *_NO_CLUSTER,
    ]
    tip = (field, "cluster", "lisa_q")
    return Style("hotspots", f"Hotspots of {subject}", shape, "cluster", symbols, _PIPE_LABELS | _GI_LABELS, tip)


def getis_ord_style(subject: str, field: str, shape: str) -> Style:
    """Colour features by their Gi* class. ``subject`` says in words what ``field`` is."""
    symbols = [Symbol("hot", "Hotspot", "#a50f26", 1.2), Symbol("cold", "Cold spot", "#3a87c0", 0.5), *_NO_CLUSTER]
    tip = (field, "gi_class", "gi_z", "gi_q")
    return Style("getis_ord", f"Gi* of {subject}", shape, "gi_class", symbols, _PIPE_LABELS | _GI_LABELS, tip)


def zones_basis(summary: Mapping[str, Any]) -> str:
    """Return in words what the hot zones of a log of break points were found from."""
    if summary["hot_zones"]["against"] == "length":
        return "breaks for the length of main"
    return "breaks for the area (also follows where mains are dense)"


def zoned_break_style(frame: GeoDataFrame) -> Style:
    """Colour the breaks of a log by whether they lie in a hot zone."""
    symbols = [Symbol("hot", "Break in a hot zone", "#a50f26", 0.9), Symbol("ns", "Other break", "#55606a", 0.65)]
    # A field has a prefix where the log has a column of its name.
    names = {name: f"sp_{name}" if f"sp_{name}" in frame else name for name in LOG_BREAK_FIELDS}
    labels = {names[name]: label for name, label in labels_of(LOG_BREAK_FIELDS).items()}
    return Style("hotspots", "Breaks", "point", names["zone_class"], symbols, labels, tuple(labels))


def zone_style(subject: str, fields: Mapping[str, tuple[str, str]]) -> Style:
    """Outline and number the hot zones."""
    symbols = [Symbol("", "", "#0b3c5d", 0.45, hollow=True)]
    title = f"Hot zones of {subject}"
    labels, tip = labels_of(fields), tuple(fields)
    return Style("zones", title, "polygon", None, symbols, labels, tip, shown=True, caption_field="zone")


def feature_styles(frame: GeoDataFrame, summary: Mapping[str, Any]) -> list[Style]:
    """Return the styles of the layer that the hotspots command writes."""
    if "hot_zones" in summary:
        return [zoned_break_style(frame)]
    shape = ("point", "line", "polygon")[shapely.get_dimensions(frame.geometry.to_numpy()).max()]
    field, exposure = summary["moran"]["field"], summary["moran"].get("exposure")
    subject = f"{field} per {exposure}" if exposure else field
    field = summary["renamed_columns"].get(field, field)
    moran = hotspot_style(subject, field, shape)
    return [getis_ord_style(subject, field, shape), moran] if "getis_ord" in summary else [moran]


def zone_styles(frame: GeoDataFrame, summary: Mapping[str, Any]) -> list[Style]:
    """Return the styles of the layer of hot zones."""
    if "hot_zones" in summary:
        subject, fields = zones_basis(summary), LOG_ZONE_FIELDS
    else:
        subject, fields = subject_of_pipes(summary["moran"]["field"]), ZONE_FIELDS
    # A log may not fill every field, and the folder of an earlier release has fewer.
    return [zone_style(subject, {name: each for name, each in fields.items() if name in frame})]
