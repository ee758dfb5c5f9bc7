"""Converts columns to types that files can hold."""

import pandas as pd
from geopandas import GeoDataFrame


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy in which each column has one type that files can hold. Any other column becomes text."""
    geometry = frame.active_geometry_name if isinstance(frame, GeoDataFrame) else None
    result = frame.reset_index(drop=True)
    for name, values in result.items():
        if name == geometry:
            continue
        if values.dtype == object:
            kind = pd.api.types.infer_dtype(values)
            if kind in ("integer", "boolean", "floating"):
                result[name] = values = values.convert_dtypes()
            elif kind in ("bytes", "mixed", "mixed-integer"):
                result[name] = values = values.map(lambda cell: cell.hex() if isinstance(cell, bytes) else cell)
            is_storable = values.dtype != object or (kind == "date" and not values.map(_has_time).any())
        elif isinstance(values.dtype, pd.DatetimeTZDtype | pd.SparseDtype):  # few formats keep a time zone
            is_storable = False
        else:
            is_storable = values.dtype.kind in "bifM" or (values.dtype.kind == "u" and values.dtype.itemsize < 8)
        if not is_storable:
            result[name] = values.astype("str")
    return result


def _has_time(value: object) -> bool:
    return hasattr(value, "hour")
