"""Writes a GeoPackage whose layers open styled in QGIS."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from spatialpipes.formats import write_layer
from spatialpipes.maps.qml import qml_text
from spatialpipes.maps.styles import Style


def write_styled_geopackage(path: Path, layers: dict[str, tuple[pd.DataFrame, Sequence[Style]]]) -> None:
    """Write layers and their styles to a new or existing GeoPackage. QGIS applies each layer's first style."""
    rows, has_styles = [], path.exists()
    for name, (frame, styles) in layers.items():
        write_layer(frame, path, name)
        rows += [
            {
                "f_table_catalog": "",
                "f_table_schema": "",  # QGIS ignores the row if this is NULL
                "f_table_name": name,
                "f_geometry_column": "geom",
                "styleName": style.name,
                "styleQML": qml_text(style, list(frame.columns)),
                "styleSLD": "",
                "useAsDefault": style is styles[0],
                "description": style.title,
                "owner": "",
                "ui": "",
                "update_time": pd.Timestamp.now("UTC").floor("s"),
            }
            for style in styles
        ]
    if has_styles:
        _replace_styles(path, rows)
    else:
        write_layer(pd.DataFrame(rows), path, "layer_styles", layer_options={"FID": "id"})


def _replace_styles(path: Path, rows: list[dict[str, Any]]) -> None:
    """Replace styles in an existing GeoPackage, keeping other layers' and any that the user saved by other names."""
    with closing(sqlite3.connect(path)) as database, database:
        for row in rows:
            key = (row["f_table_name"], row["styleName"])
            database.execute("DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?", key)
            database.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", key[:1])
            values = row | {"update_time": f"{row['update_time']:%Y-%m-%dT%H:%M:%S.000Z}"}
            placeholders = ", ".join(f":{name}" for name in values)
            database.execute(f"INSERT INTO layer_styles ({', '.join(values)}) VALUES ({placeholders})", values)
