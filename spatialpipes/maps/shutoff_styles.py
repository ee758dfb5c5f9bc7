"""Defines the maps of shut-offs: the segments, the points on them, the faults of the GIS and the new valves."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from spatialpipes.fields import (
    CUSTOMER_LIMITS,
    FAULT_LAYERS,
    LOST_SHARE_LIMITS,
    SHUTOFF_LAYER_FIELDS,
    pipe_field,
    pipe_fields,
)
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
    "gaps": "Faults: gaps",
    "valve_faults": "Faults: valves",
    "loose_points": "Faults: customers and sources on no pipe",
    "no_source": "Faults: parts with no source",
    "huge_segments": "Faults: huge segments",
}
_FAULT_COLOURS = ("#e6007e", "#0072b2", "#009e73")
_VALVE_LIMITS = (3, 5, 8, 12)
_RED, _BLUE, _INK = "#d7191c", "#1459b8", "#1c1c1c"
# The title and the classes of each layer of points.
_POINTS = {
    "valves": ("Valves", [("closed", "normally closed", _RED, 1.2), ("open", "open", _INK, 0.35)]),
    "customers": ("Customers", [("no source", "no path to a source", _RED, 0.6), ("attached", "attached", _BLUE, 0.2)]),
    "critical": (
        "Critical customers",
        [("no source", "no path to a source", _RED, 1.6), ("attached", "attached", "#009e73", 1.6)],
    ),
    "sources": ("Sources", [("attached", "attached", _BLUE, 2.0)]),
}


def segment_styles(frame: pd.DataFrame, summary: Summary) -> list[Style]:
    """Colour segments by the customers that lose water, by the demand lost, and by the valves to close."""
    labels = labels_of(SHUTOFF_LAYER_FIELDS["segments"])
    styles = []
    if frame["cust_out"].notna().any():
        symbols = _ranges(CUSTOMER_LIMITS, "{:,}".format)
        styles.append(Style("cust_out", "Customers who lose water", "line", "cust_out", symbols, labels, _SEGMENT_TIP))
    if "lost_share" in frame:
        styles.append(_lost_share_style("segment_lost_share", "lost_share", labels, _SEGMENT_TIP))
    symbols = _ranges(_VALVE_LIMITS, str)
    return [*styles, Style("n_valves", "Valves to close", "line", "n_valves", symbols, labels, _SEGMENT_TIP)]


def closure_styles(summary: Summary) -> list[Style]:
    """Return the map of the demand that closing each pipe loses, if there is a model but no segments."""
    found = summary.get("shutoffs")
    if not found or "segments" in found:
        return []
    field = pipe_field("lost_share", summary)
    tip = ("pipe_id", field, pipe_field("hyd_status", summary))
    return [_lost_share_style("lost_share", field, labels_of(pipe_fields(summary)), tip)]


def _lost_share_style(name: str, field: str, labels: Mapping[str, str], tip: Sequence[str]) -> Style:
    symbols = [*_ranges(LOST_SHARE_LIMITS, lambda share: f"{100 * share:g}%"), Symbol("", "not known", *UNKNOWN_LOOK)]
    return Style(name, "Share of the demand lost by a closure", "line", field, symbols, labels, tip)


def _ranges(limits: Sequence[float], text: Callable[[float], str]) -> list[Symbol]:
    """Return five classes, the highest first, so that a value on a limit goes to the higher."""
    names = [f"{text(low)} to under {text(high)}" for low, high in pairwise(limits)]
    names = [f"under {text(limits[0])}", *names, f"{text(limits[-1])} or more"]
    classes = zip(pairwise([0, *limits, NO_UPPER_LIMIT]), names, GRADE_SCALE, strict=True)
    return [Symbol(edges, name, *look) for edges, name, look in classes][::-1]


def _point_style(layer: str, summary: Summary) -> Style:
    title, classes = _POINTS[layer]
    symbols = [Symbol("on no pipe", "on no pipe", _FAULT_COLOURS[0], 1.2), *(Symbol(*each) for each in classes)]
    fields = SHUTOFF_LAYER_FIELDS[layer]
    shown = layer in ("sources", "critical") and summary["command"] == "shutoffs"
    return Style(layer, title, "point", "state", symbols, labels_of(fields), list(fields), shown)


def _fault_style(layer: str) -> Style:
    shape, size_mm = ("line", 1.0) if layer in ("no_source", "huge_segments") else ("point", 1.4)
    colours = _FAULT_COLOURS[layer == "huge_segments" :]
    symbols = [Symbol(kind, kind, colour, size_mm) for kind, colour in zip(FAULT_LAYERS[layer], colours, strict=False)]
    labels = labels_of(SHUTOFF_LAYER_FIELDS[layer])
    return Style(layer, _FAULT_TITLES[layer], shape, "fault", symbols, labels, _FAULT_TIP, caption_field="number")


def new_valve_style() -> Style:
    """Draw the best places for a new valve as numbered dots, the first ten larger."""
    symbols = [
        Symbol((0.5, 10.5), "the best ten", "#00735a", 1.9),
        Symbol((10.5, NO_UPPER_LIMIT), "others", "#2dbd9b", 1),
    ]
    fields = SHUTOFF_LAYER_FIELDS["new_valves"]
    title = "Where one more valve saves most"
    return Style("new_valves", title, "point", "rank", symbols, labels_of(fields), list(fields), caption_field="rank")


def point_and_fault_styles(layer: str, _: pd.DataFrame, summary: Summary) -> list[Style]:
    """Return the one style of any layer of shut-offs but the segments."""
    if layer == "new_valves":
        return [new_valve_style()]
    return [_fault_style(layer) if layer in FAULT_LAYERS else _point_style(layer, summary)]
