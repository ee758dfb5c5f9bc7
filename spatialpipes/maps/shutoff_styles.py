"""Defines the maps of shut-offs: the segments, the points on them, the faults of the GIS and the new valves."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pandas as pd

from spatialpipes.fields import (
    CUSTOMER_LIMITS,
    FAULT_FIELDS,
    FAULT_LAYERS,
    LOST_SHARE_LIMITS,
    SHUTOFF_LAYER_FIELDS,
    pipe_field,
    pipe_fields,
)
from spatialpipes.maps.drawing import symbol_numbers
from spatialpipes.maps.qgis_project import MapGroup
from spatialpipes.maps.styles import GRADE_SCALE, NO_UPPER_LIMIT, UNKNOWN_LOOK, Style, Symbol, labels_of

Summary = Mapping[str, Any]

_SEGMENT_TIP = (
    "segment",
    "street",
    "length_m",
    "valves",
    "cust_in",
    "cust_out",
    "crit_out",
    "lost_share",
    "interrupts",
)
_FAULT_TIP = ("number", "fault", "id", "pipe_id", "other_pipe", "gap_m", "customers", "length_m", "mend")
_FAULT_TITLES = {
    "huge_segments": "Huge segments",
    "no_source": "Parts with no source",
    "loose_points": "Points on no pipe",
    "valve_faults": "Doubtful valves",
    "gaps": "Gaps and crossings",
}
# In the order of drawing, the last on top.
LAYERS = ("segments", "customers", "valves", "critical", "sources", "new_valves", *_FAULT_TITLES)
_VALVE_LIMITS = (3, 5, 8, 12)
_FIRST_CAPTIONS = 10
# None of these is in the scale of the segments, which runs from grey through orange to purple.
_PINK, _RED, _BLUE, _SKY, _GREEN, _INK = "#d4007a", "#e31a1c", "#1459b8", "#56a7dc", "#00735a", "#1c1c1c"
# What is there is solid, and a fault is a ring or a band around it. Shapes differ too, for those who see no colour.
_FAULT_LOOKS = {
    "gaps": [(_PINK, 2.2, "circle"), (_PINK, 2.2, "cross_fill")],
    "valve_faults": [(_INK, 2.6, "diamond"), (_INK, 2.0, "square"), (_INK, 2.4, "pentagon")],
    "loose_points": [(_BLUE, 3.6, "triangle"), (_BLUE, 4.0, "star"), (_BLUE, 1.8, "hexagon")],
    "no_source": [(_BLUE, 2.0, "")],
    "huge_segments": [("#6f7d00", 3.2, "")],
}
_LOOSE, _DRY = "on no pipe", "no path to a source"
# The title and the classes of each layer of points.
_POINTS = {
    "valves": (
        "Valves",
        [
            Symbol("closed", "normally closed", _RED, 1.5, marker="square"),
            Symbol(_LOOSE, _LOOSE, _PINK, 1.3, marker="diamond"),
            Symbol("open", "open", _INK, 1.3, marker="diamond", ground_m=9),
        ],
    ),
    "customers": (
        "Customers",
        [
            Symbol(_LOOSE, _LOOSE, _PINK, 0.7),
            Symbol("no source", _DRY, _RED, 0.7, ground_m=10),
            Symbol("attached", "on a pipe", _SKY, 0.7, ground_m=5),
        ],
    ),
    "critical": (
        "Critical customers",
        [
            Symbol(_LOOSE, _LOOSE, _PINK, 2.8, marker="star"),
            Symbol("no source", _DRY, _RED, 2.8, marker="star"),
            Symbol("attached", "on a pipe", _BLUE, 2.8, marker="star"),
        ],
    ),
    "sources": (
        "Sources",
        [
            Symbol(_LOOSE, _LOOSE, _PINK, 2.4, marker="triangle"),
            Symbol("attached", "on a pipe", _BLUE, 2.4, marker="triangle"),
        ],
    ),
}


def layer_styles(layer: str, frame: pd.DataFrame, summary: Summary) -> list[Style]:
    """Return the styles of any layer of shut-offs, with only the classes that occur in it."""
    if layer == "segments":
        first, *others = segment_styles(frame, summary)
        return [replace(first, shown=True), *others]
    style = (
        new_valve_style() if layer == "new_valves" else _fault_style(layer) if layer in FAULT_LAYERS else _points(layer)
    )
    occurring = set(symbol_numbers(style, frame))
    symbols = [symbol for number, symbol in enumerate(style.symbols) if number in occurring]
    return [replace(style, symbols=symbols or style.symbols)]


def group_of(layer: str, summary: Summary) -> MapGroup | None:
    """Return the layer's group in the legend. A run opens on its forecast, with both groups unticked."""
    if layer in FAULT_LAYERS:
        return MapGroup("Faults of the GIS")
    if layer not in LAYERS:
        return None
    doubt = " (in doubt: read the report)" * bool(summary["shutoffs"]["doubts"])
    return MapGroup(f"Shut-offs{doubt}", visible=summary.get("command") == "shutoffs")


def segment_styles(frame: pd.DataFrame, summary: Summary) -> list[Style]:
    """Colour segments by the customers that lose water, by the demand lost, and by the valves to close."""
    labels = labels_of(SHUTOFF_LAYER_FIELDS["segments"])
    styles = []
    if frame["cust_out"].notna().any():
        symbols = _ranges(CUSTOMER_LIMITS, "{:,}".format)
        styles.append(Style("cust_out", "Customers who lose water", "line", "cust_out", symbols, labels, _SEGMENT_TIP))
    if "lost_share" in frame:
        styles.append(_lost_share_style("segment_lost_share", "lost_share", labels, _SEGMENT_TIP, frame))
    symbols = _ranges(_VALVE_LIMITS, str)
    return [*styles, Style("n_valves", "Valves to close", "line", "n_valves", symbols, labels, _SEGMENT_TIP)]


def closure_styles(summary: Summary, pipes: pd.DataFrame | None = None) -> list[Style]:
    """Return the map of the demand that closing each pipe loses, if there is a model but no segments."""
    found = summary.get("shutoffs")
    if not found or "segments" in found:
        return []
    field = pipe_field("lost_share", summary)
    tip = ("pipe_id", field, pipe_field("hyd_status", summary))
    return [_lost_share_style("lost_share", field, labels_of(pipe_fields(summary)), tip, pipes)]


def _lost_share_style(
    name: str, field: str, labels: Mapping[str, str], tip: Sequence[str], frame: pd.DataFrame | None
) -> Style:
    symbols = _ranges(LOST_SHARE_LIMITS, lambda share: f"{100 * share:g}%")
    if frame is None or frame[field].isna().any():
        symbols.append(Symbol("", "not known", *UNKNOWN_LOOK))
    return Style(name, "Share of the demand lost by a closure", "line", field, symbols, labels, tip)


def _ranges(limits: Sequence[float], text: Callable[[float], str]) -> list[Symbol]:
    """Return five classes, the highest first, so that a value on a limit goes to the higher."""
    names = [f"{text(low)} to under {text(high)}" for low, high in pairwise(limits)]
    names = [f"under {text(limits[0])}", *names, f"{text(limits[-1])} or more"]
    classes = zip(pairwise([0, *limits, NO_UPPER_LIMIT]), names, GRADE_SCALE, strict=True)
    return [Symbol(edges, name, *look) for edges, name, look in classes][::-1]


def _points(layer: str) -> Style:
    title, symbols = _POINTS[layer]
    fields = SHUTOFF_LAYER_FIELDS[layer]
    return Style(layer, title, "point", "state", symbols, labels_of(fields), list(fields), shown=layer != "customers")


def _fault_style(layer: str) -> Style:
    symbols = [
        Symbol(kind, kind, colour, size_mm, hollow=True, marker=marker)
        for kind, (colour, size_mm, marker) in zip(FAULT_LAYERS[layer], _FAULT_LOOKS[layer], strict=True)
    ]
    shape = "point" if symbols[0].marker else "line"
    style = Style(layer, _FAULT_TITLES[layer], shape, "fault", symbols, labels_of(FAULT_FIELDS), _FAULT_TIP, shown=True)
    return replace(style, caption_field="number", first_captions=_FIRST_CAPTIONS, opacity=0.4 if shape == "line" else 1)


def new_valve_style() -> Style:
    """Draw the best places for a new valve as numbered dots, the first ten larger."""
    symbols = [
        Symbol((0.5, 10.5), "the best ten", _GREEN, 1.9),
        Symbol((10.5, NO_UPPER_LIMIT), "others", "#2dbd9b", 1),
    ]
    fields = SHUTOFF_LAYER_FIELDS["new_valves"]
    title = "Best places for a new valve"
    style = Style("new_valves", title, "point", "rank", symbols, labels_of(fields), list(fields))
    return replace(style, caption_field="rank", first_captions=_FIRST_CAPTIONS)
