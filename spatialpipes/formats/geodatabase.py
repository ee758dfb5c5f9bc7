"""Writes File Geodatabases, with the types and names that every version of ArcGIS opens."""

from pathlib import Path

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from spatialpipes.formats.column_types import storable
from spatialpipes.formats.field_names import plain_names
from spatialpipes.formats.layers import write_layer

_NAME_LENGTH = 64
# These are the geodatabase's own fields and its SQL keywords.
_RESERVED = (
    "objectid shape shape_length shape_area add alter and between by column create delete drop exists for from group "
    "in insert into is like not null or order select set table update values where"
)
_GEOMETRY_TYPES = {"point": "Point", "line": "MultiLineString", "polygon": "MultiPolygon"}


def write_feature_class(frame: GeoDataFrame, path: Path, layer: str, shape: str) -> dict[str, str]:
    """Add a layer of points, lines or polygons to the geodatabase, and return each column's name there."""
    frame = storable(frame)
    attributes = frame.drop(columns=frame.active_geometry_name)
    names = plain_names(attributes.columns, _NAME_LENGTH, _RESERVED.split())
    columns = {names[name]: _in_arcgis_type(values) for name, values in attributes.items()}
    shapes = frame.geometry.to_numpy()
    is_multipoint = (shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOINT).any()
    kind = ("MultiPoint" if is_multipoint else _GEOMETRY_TYPES[shape]) + (" Z" if shapely.has_z(shapes).any() else "")
    table = GeoDataFrame(columns, geometry=frame.geometry)
    write_layer(table, path, layer, driver="OpenFileGDB", geometry_type=kind, promote_to_multi=kind.startswith("Multi"))
    return names


def _in_arcgis_type(values: pd.Series) -> pd.Series:
    """Convert a column for ArcGIS, which before Pro 3.2 has no 64-bit integers and no dates without a time."""
    if values.dtype.kind in "iu":
        return values.astype("Int32" if values.dropna().between(-(2**31) + 1, 2**31 - 1).all() else "str")
    return pd.to_datetime(values) if values.dtype == object else values
