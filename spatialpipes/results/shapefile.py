"""Shapefiles, within the format's limits and without losing a row or a column."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.errors import OutputError
from spatialpipes.formats import plain_name, plain_names, storable, write_csv, write_layer
from spatialpipes.inputs import by_distinct
from spatialpipes.maps import Style, qml_text

_NAME_BYTES = 10
_TEXT_BYTES = 254
_MOST_FIELDS = 255
# Beyond these a number no longer fits its fixed-width field, or a reader's float.
_LARGEST_NUMBER = {"i": 10**15, "u": 10**15, "f": 1e21}


def write_shapefile(frame: GeoDataFrame, path: Path, style: Style | None, meanings: Mapping[str, str]) -> None:
    """Also writes the style, and a table of each field's full name and meaning."""
    frame = storable(frame)
    columns: dict[str, pd.Series] = {}
    key = []
    short_names = plain_names(frame.columns.drop(frame.active_geometry_name), _NAME_BYTES)
    taken = {name.casefold() for name in short_names.values()}
    for name, first_name in short_names.items():
        for part, values in enumerate(_fitted(frame[name])):
            short = plain_name(name, _NAME_BYTES, taken) if part else first_name
            taken.add(short.casefold())
            columns[short] = values
            key.append((short, name, f"The text of {name}, continued" if part else meanings[name]))
    if len(columns) > _MOST_FIELDS:
        raise OutputError(
            f"A shapefile holds {_MOST_FIELDS} fields, and {path.name} needs {len(columns)}. "
            "Use the GeoPackage, or remove columns from the input."
        )
    path.parent.mkdir(exist_ok=True)
    write_layer(
        GeoDataFrame(columns, geometry=frame.geometry), path, layer_options={"ENCODING": "UTF-8", "RESIZE": "YES"}
    )
    if style is not None:
        style = replace(style, tip_fields=[short_names.get(name, name) for name in style.tip_fields])
        path.with_suffix(".qml").write_text(qml_text(style, list(columns)), encoding="utf-8")
    write_csv(pd.DataFrame(key, columns=["field", "full_name", "meaning"]), path.with_name(f"{path.stem}_fields.csv"))


def _fitted(values: pd.Series) -> Iterator[pd.Series]:
    """The column in a type that a .dbf holds; long text as several columns."""
    kind = values.dtype.kind
    if kind == "M" or (kind in _LARGEST_NUMBER and (values.abs() >= _LARGEST_NUMBER[kind]).any()):
        values = values.astype("str")
    if values.dtype != "str" or not (values.str.len() > _TEXT_BYTES // 4).any():
        yield values
        return
    pieces = by_distinct(values, _split_text)
    for part in range(int(pieces.str.len().max())):
        yield pieces.str.get(part).astype("str")


def _split_text(text: str) -> list[str]:
    pieces = []
    while len(text.encode()) > _TEXT_BYTES:
        piece = text.encode()[:_TEXT_BYTES].decode(errors="ignore")
        # A .dbf drops spaces at either end of a cell, so cut within a word.
        while len(piece) > 1 and " " in text[len(piece) - 1 : len(piece) + 1]:
            piece = piece[:-1]
        pieces.append(piece)
        text = text[len(piece) :]
    return [*pieces, text]
