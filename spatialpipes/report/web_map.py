"""Packs the data of the interactive map small enough to be sent by e-mail. templates/map.js unpacks it."""

import json
import math
import zlib
from base64 import b64encode
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from spatialpipes.charts import Layer
from spatialpipes.maps import Lines, Style, symbol_numbers
from spatialpipes.numerics import Array, Ints
from spatialpipes.report.table import Columns, OrUnknown
from spatialpipes.wording import Units, whole

GRID_M = 0.25
_MAX_BYTES = 11_000_000  # as text; the rest of the page stays under 4 MB
_MOST_FEATURES = 300_000
_MOST_VERTICES = 1_200_000
_COARSEST_M = 16


@dataclass(frozen=True)
class Groups:
    """What the features are parts of. A click then selects the whole group, and shows its facts first."""

    table: pd.DataFrame
    rows: Ints  # for each feature, the position of its group
    names: pd.Series  # such as "Stretch 12"
    places: pd.Series  # by which a group can be found too
    facts: Columns
    views: Mapping[str, Style]


@dataclass(frozen=True)
class Features:
    """The features that can be clicked, the most important first, with the ``facts`` that a click shows."""

    table: pd.DataFrame
    shapes: Array
    names: pd.Series
    facts: Columns
    views: Mapping[str, Style]  # by the label of its button
    groups: Groups | None = None


@dataclass(frozen=True)
class PackedMap:
    """The map's data as base64 text, and what was done to make it fit."""

    data: str
    views: list[str]
    features: int
    unplaced: int  # features without geometry
    left_out: int  # the least important features, for lack of room
    simplified_m: float
    thinned_backdrop: bool


def pack_map(
    features: Features, units: Units, *, zones: Layer | None = None, backdrop: Array | None = None
) -> PackedMap:
    """Pack the features, dropping the least important until the data fits.

    ``zones`` and ``backdrop`` are drawn with the features, and cannot be clicked.
    """
    placed = np.flatnonzero(shapely.get_num_coordinates(features.shapes) > 0)
    rows = placed[:_MOST_FEATURES]
    shapes, tolerance_m = _simplified(features.shapes[rows])
    backdrop_lines = None if backdrop is None else Lines.of(_simplified(_every_nth(backdrop))[0])
    while True:
        data = _packed(features, rows, shapes[: len(rows)], zones, backdrop_lines, units)
        if len(data) <= _MAX_BYTES or len(rows) <= 1:
            break
        rows = rows[: max(1, int(0.95 * len(rows) * _MAX_BYTES / len(data)))]
    return PackedMap(
        data=data,
        views=[*(features.groups.views if features.groups else ()), *features.views],
        features=len(rows),
        unplaced=len(features.shapes) - len(placed),
        left_out=len(placed) - len(rows),
        simplified_m=tolerance_m,
        thinned_backdrop=backdrop is not None and len(backdrop) > _MOST_FEATURES,
    )


def _every_nth(shapes: Array) -> Array:
    """Return an even sample of the shapes, if there are too many."""
    return shapes[:: math.ceil(len(shapes) / _MOST_FEATURES)]


def _simplified(shapes: Array) -> tuple[Array, float]:
    """Simplify the shapes until their vertices are few enough, and return them with the tolerance in metres."""
    tolerance_m = 0.0
    simpler = shapes
    while shapely.get_num_coordinates(simpler).sum() > _MOST_VERTICES and tolerance_m < _COARSEST_M:
        tolerance_m = 4 * tolerance_m or 1
        simpler = shapely.simplify(shapes, tolerance_m, preserve_topology=False)
        # A small ring would shrink to nothing, so it is kept as it was.
        simpler = np.where(shapely.is_empty(simpler), shapes, simpler)
    return simpler, tolerance_m


def _packed(
    features: Features, rows: Ints, shapes: Array, zones: Layer | None, backdrop_lines: Lines | None, units: Units
) -> str:
    """Return a line of JSON followed by the arrays that it refers to, compressed and in base64."""
    table, lines, arrays = features.table.iloc[rows], Lines.of(shapes), _Arrays()
    corners = (backdrop_lines or lines).view_bounds()

    def geometry(lines: Lines) -> dict[str, Any]:
        x, y = ((lines.xy - corners[0]) / GRID_M).round().clip(-(2**29), 2**29).T
        steps = {"x": x, "y": y, "owners": lines.features}
        return {"sizes": arrays.add(lines.sizes)} | {k: arrays.add(np.diff(v, prepend=0)) for k, v in steps.items()}

    def fact(table: pd.DataFrame, name: str, label: str, formatter: Callable[[Any], str]) -> dict[str, Any]:
        if formatter is whole and table[name].dtype.kind == "i" and table[name].notna().all():
            return {"label": label, "steps": arrays.add(np.diff(table[name], prepend=0))}
        codes, texts = coded_texts(table[name], formatter)
        return {"label": label, "texts": texts, "codes": arrays.add(codes)}

    def described(table: pd.DataFrame, facts: Columns) -> list[dict[str, Any]]:
        return [fact(table, name, *column) for name, column in facts.items() if name in table]

    views, groups = [(style, symbol_numbers(style, table)) for style in features.views.values()], None
    if features.groups is not None:
        shown, member = np.unique(features.groups.rows[rows], return_inverse=True)
        group_table = features.groups.table.iloc[shown]
        views[:0] = [(style, symbol_numbers(style, group_table)[member]) for style in features.groups.views.values()]
        groups = {
            "steps": arrays.add(np.diff(member, prepend=0)),
            "names": features.groups.names.iloc[shown].tolist(),
            "places": features.groups.places.iloc[shown].fillna("").tolist(),
            "facts": described(group_table, features.groups.facts),
        }
    content = {
        "grid": GRID_M,
        "size": (corners[1] - corners[0]).round().tolist(),
        "metric": units.long == "km",
        "names": features.names.iloc[rows].tolist(),
        "lines": geometry(lines),
        "facts": described(table, features.facts),
        "groups": groups,
        "views": [_legend(style) | {"codes": arrays.add(symbols)} for style, symbols in views],
        "zones": zones and _legend(zones.style) | {"lines": geometry(zones.lines), "captions": list(zones.captions)},
        "backdrop": backdrop_lines and geometry(backdrop_lines),
    }
    header = json.dumps(content, separators=(",", ":")).encode()
    return b64encode(zlib.compress(b"".join([header, b"\n", *arrays.parts]), 2)).decode()


def coded_texts(values: pd.Series, formatter: Callable[[Any], str]) -> tuple[Ints, list[str]]:
    """Format the values, and return each one's position among the distinct texts, and those texts.

    Formatting is done here and not in the browser, so that the map and the tables agree.
    """
    codes, distinct = pd.factorize(values, sort=True)
    texts = np.full(len(distinct) + 1, "", dtype=object)  # the last is for missing values
    texts[-1] = formatter(None) if isinstance(formatter, OrUnknown) else ""
    distinct, numeric = distinct.tolist(), pd.api.types.is_numeric_dtype(values)
    start = 0
    while start < len(distinct):
        text, end = formatter(distinct[start]), start + 1
        if numeric:  # sorted numbers that round to the same text lie together, so skip past them
            end = bisect_left(distinct, True, end, key=lambda value, text=text: formatter(value) != text)  # type: ignore[misc]
        texts[start:end], start = text, end
    text_codes, texts = pd.factorize(texts)
    return text_codes[codes], texts.tolist()


def _legend(style: Style) -> dict[str, Any]:
    return {"title": style.title, "symbols": [[each.label, each.colour, each.size_mm] for each in style.symbols]}


class _Arrays:
    """Stores arrays of integers byte by byte: all first bytes, then all second ones. That compresses far better."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def add(self, values: Any) -> list[int]:
        """Store an array, and return its offset, its length and the number of bytes for each value."""
        values = np.asarray(values).astype(np.int64)
        # Zigzag encoding keeps small negative numbers small.
        unsigned = np.where(values < 0, -2 * values - 1, 2 * values).astype("<u4")
        width = max(1, math.ceil(int(unsigned.max(initial=0)).bit_length() / 8))
        start = sum(map(len, self.parts))
        self.parts.append(unsigned.view(np.uint8).reshape(-1, 4).T[:width].tobytes())
        return [start, len(values), width]
