"""The data of the interactive map, packed small enough to be sent by e-mail. templates/map.js unpacks it."""

import json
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
from spatialpipes.report.table import Columns
from spatialpipes.wording import Units, whole

GRID_M = 0.25
_MOST_BYTES = 11_000_000  # as text; the rest of the page stays under 4 MB
_MOST_FEATURES = 300_000
_MOST_VERTICES = 1_200_000
_COARSEST_M = 16


@dataclass(frozen=True)
class Features:
    """What can be clicked, the most important first."""

    table: pd.DataFrame
    shapes: Array
    names: pd.Series
    facts: Columns
    views: Mapping[str, Style]  # by the label of its button


@dataclass(frozen=True)
class PackedMap:
    data: str
    views: list[str]
    features: int
    unplaced: int
    left_out: int  # the least important, for lack of room
    simplified_m: float
    thinned_backdrop: bool


def pack_map(
    features: Features, units: Units, *, zones: Layer | None = None, backdrop: Array | None = None
) -> PackedMap:
    """``zones`` and ``backdrop`` are drawn under the features, and cannot be clicked."""
    placed = np.flatnonzero(shapely.get_num_coordinates(features.shapes) > 0)
    rows = placed[:_MOST_FEATURES]
    shapes, tolerance_m = _simplified(features.shapes[rows])
    streets = None if backdrop is None else Lines.of(_simplified(_every_nth(backdrop))[0])
    while (
        len(data := _packed(features, rows, shapes[: len(rows)], zones, streets, units)) > _MOST_BYTES and rows[1:].size
    ):
        rows = rows[: max(1, int(0.95 * len(rows) * _MOST_BYTES / len(data)))]
    counts = len(rows), len(features.shapes) - len(placed), len(placed) - len(rows)
    return PackedMap(
        data, list(features.views), *counts, tolerance_m, backdrop is not None and len(backdrop) > _MOST_FEATURES
    )


def _every_nth(shapes: Array) -> Array:
    return shapes[:: -(-len(shapes) // _MOST_FEATURES)]


def _simplified(shapes: Array) -> tuple[Array, float]:
    tolerance_m = 0.0
    simpler = shapes
    while shapely.get_num_coordinates(simpler).sum() > _MOST_VERTICES and tolerance_m < _COARSEST_M:
        tolerance_m = 4 * tolerance_m or 1
        simpler = shapely.simplify(shapes, tolerance_m, preserve_topology=False)
        # A small ring shrinks to nothing.
        simpler = np.where(shapely.is_empty(simpler), shapes, simpler)
    return simpler, tolerance_m


def _packed(
    features: Features, rows: Ints, shapes: Array, zones: Layer | None, streets: Lines | None, units: Units
) -> str:
    table, lines, arrays = features.table.iloc[rows], Lines.of(shapes), _Arrays()
    corners = (streets or lines).frame()

    def geometry(lines: Lines) -> dict[str, Any]:
        x, y = ((lines.xy - corners[0]) / GRID_M).round().clip(-(2**29), 2**29).T
        steps = {"x": x, "y": y, "owners": lines.owners}
        return {"sizes": arrays.add(lines.sizes)} | {k: arrays.add(np.diff(v, prepend=0)) for k, v in steps.items()}

    def fact(name: str, label: str, write: Callable[[Any], str]) -> dict[str, Any]:
        if write is whole and table[name].dtype.kind == "i" and table[name].notna().all():
            return {"label": label, "steps": arrays.add(np.diff(table[name], prepend=0))}
        codes, texts = _written(table[name], write)
        return {"label": label, "texts": texts, "codes": arrays.add(codes)}

    content = {
        "grid": GRID_M,
        "size": (corners[1] - corners[0]).round().tolist(),
        "metric": units.long == "km",
        "names": features.names.iloc[rows].tolist(),
        "lines": geometry(lines),
        "facts": [fact(name, *column) for name, column in features.facts.items() if name in table],
        "views": [_look(each) | {"codes": arrays.add(symbol_numbers(each, table))} for each in features.views.values()],
        "zones": zones and _look(zones.style) | {"lines": geometry(zones.lines), "captions": list(zones.captions)},
        "backdrop": streets and geometry(streets),
    }
    header = json.dumps(content, separators=(",", ":")).encode()
    return b64encode(zlib.compress(b"".join([header, b"\n", *arrays.parts]), 2)).decode()


def _written(values: pd.Series, write: Callable[[Any], str]) -> tuple[Ints, list[str]]:
    """Each value's place among the different texts. They are written here, so that map and tables agree."""
    codes, different = pd.factorize(values, sort=True)
    texts = np.full(len(different) + 1, "", dtype=object)  # the last is for no value
    different, numeric = different.tolist(), pd.api.types.is_numeric_dtype(values)
    start = 0
    while start < len(different):
        text, end = write(different[start]), start + 1
        if numeric:  # those that round alike lie together
            end = bisect_left(different, True, end, key=lambda value, text=text: write(value) != text)  # type: ignore[misc]
        texts[start:end], start = text, end
    places, texts = pd.factorize(texts)
    return places[codes], texts.tolist()


def _look(style: Style) -> dict[str, Any]:
    return {"title": style.title, "symbols": [[each.label, each.colour, each.size_mm] for each in style.symbols]}


class _Arrays:
    """Whole numbers, all their first bytes and then all their second, which compresses far better."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []

    def add(self, values: Any) -> list[int]:
        """Where they begin, how many they are, and their bytes each."""
        values = np.asarray(values).astype(np.int64)
        unsigned = np.where(values < 0, -2 * values - 1, 2 * values).astype("<u4")
        width = max(1, -(-int(unsigned.max(initial=0)).bit_length() // 8))
        start = sum(map(len, self.parts))
        self.parts.append(unsigned.view(np.uint8).reshape(-1, 4).T[:width].tobytes())
        return [start, len(values), width]
