"""Writes shapefiles within the format's limits, without losing a row or a column."""

import shutil
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from spatialpipes.errors import OutputError
from spatialpipes.formats.column_types import storable
from spatialpipes.formats.csv_files import write_csv
from spatialpipes.formats.field_names import plain_name, plain_names
from spatialpipes.formats.layers import write_layer
from spatialpipes.inputs import map_distinct

_NAME_BYTES = 10
_TEXT_BYTES = 254
_MOST_FIELDS = 255
# Beyond these a number no longer fits its fixed-width field, or a reader's float.
_LARGEST_NUMBER = {"i": 10**15, "u": 10**15, "f": 1e21}


def write_shapefile(frame: GeoDataFrame, path: Path, meanings: Mapping[str, str]) -> dict[str, list[str]]:
    """Write a shapefile, and beside it a CSV table of each field's full name and meaning.

    Return the fields that hold each column. There are several where its text is too long for one.
    """
    frame = storable(frame)
    columns: dict[str, pd.Series] = {}
    fields: dict[str, list[str]] = {}
    descriptions = []
    short_names = plain_names(frame.columns.drop(frame.active_geometry_name), _NAME_BYTES)
    taken = {name.casefold() for name in short_names.values()}
    for name, first_name in short_names.items():
        for part, values in enumerate(_dbf_columns(frame[name])):
            short = plain_name(name, _NAME_BYTES, taken) if part else first_name
            taken.add(short.casefold())
            columns[short] = values
            fields.setdefault(name, []).append(short)
            descriptions.append((short, name, f"The text of {name}, continued" if part else meanings[name]))
    if len(columns) > _MOST_FIELDS:
        raise OutputError(
            f"A shapefile holds {_MOST_FIELDS} fields, and {path.name} needs {len(columns)}. "
            "Use the GeoPackage, or remove columns from the input."
        )
    path.parent.mkdir(exist_ok=True)
    write_layer(
        GeoDataFrame(columns, geometry=frame.geometry), path, layer_options={"ENCODING": "UTF-8", "RESIZE": "YES"}
    )
    field_table = pd.DataFrame(descriptions, columns=["field", "full_name", "meaning"])
    write_csv(field_table, path.with_name(f"{path.stem}_fields.csv"))
    return fields


def zip_shapefiles(folder: Path, path: Path) -> None:
    """Move the files of ``folder`` into the top level of a zip archive, and remove the folder."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, file.name)
    shutil.rmtree(folder)


def _dbf_columns(values: pd.Series) -> Iterator[pd.Series]:
    """Yield the column in a type that a .dbf holds. Long text is split over several columns."""
    kind = values.dtype.kind
    if kind == "M" or (kind in _LARGEST_NUMBER and (values.abs() >= _LARGEST_NUMBER[kind]).any()):
        values = values.astype("str")
    if values.dtype != "str" or not (values.str.len() > _TEXT_BYTES // 4).any():
        yield values
        return
    pieces = map_distinct(values, _split_text)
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
