"""Defines ``Table``, the form that every input has once it is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from geopandas import GeoDataFrame, GeoSeries

from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.inputs.cells import as_text, distinct_names, words
from spatialpipes.numerics import box_centres, has_coordinates

# Plain integer columns would turn to floats at the first gap, and round long ids.
NULLABLE_DTYPES = {
    pa.int16(): pd.Int16Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int64(): pd.Int64Dtype(),
    pa.uint64(): pd.UInt64Dtype(),
    pa.bool_(): pd.BooleanDtype(),
}
_KIND_BY_WORD = {"polygon": "polygon", "surface": "polygon", "line": "line", "curve": "line", "circular": "line"}


@dataclass(frozen=True)
class Table:
    """An input's columns as they were written, with its geometry kept apart.

    Rows are indexed by their position in the source, from 0, also after filtering.
    """

    frame: pd.DataFrame
    geometry: GeoSeries | None
    label: str  # names the input in messages
    layer: str | None = None
    decimal_comma: bool = False  # a hint for numbers such as 1,234 that could be read both ways
    units: Mapping[str, str] = field(default_factory=dict)  # from a row of units below the header
    straight_lines: bool = False  # the lines were made from columns of end points
    # For each column with a coded-value domain, what every row's code stands for. A code outside the domain is missing.
    descriptions: Mapping[str, pd.Series] = field(default_factory=dict)
    # Those of them whose codes are small whole numbers that merely count the entries of the field's own domain.
    enumerated: frozenset[str] = frozenset()

    def column(self, name: str, option: str) -> str:
        """Return the column that the user means by ``name``, whatever its case and spacing.

        If there is none, the error names ``option``, the flag that gave the name.
        """
        if name in self.frame.columns:
            return name
        for column in self.frame.columns:
            if "".join(words(column)) == "".join(words(name)):
                return str(column)
        raise InputError(f"{option}: {self.label} has no column {name!r}. {suggestion(name, self.frame.columns)}")

    def as_shown(self) -> pd.DataFrame:
        """Return the columns for results and models, with descriptions in place of the codes that merely count them."""
        shown = {
            name: self.descriptions[name].reindex(self.frame.index).fillna(as_text(self.frame[name]))
            for name in self.enumerated.intersection(self.frame.columns)
        }
        return self.frame.assign(**shown) if shown else self.frame

    def rows(self, keep: pd.Series) -> "Table":
        """Return the table with only the rows where ``keep`` is true."""
        if keep.all():
            return self
        return replace(self, frame=self.frame[keep], geometry=None if self.geometry is None else self.geometry[keep])

    def rows_among(self, labels: pd.Index) -> "Table":
        """Return the table with only the rows that have these labels, in its own order."""
        return self.rows(self.frame.index.to_series().isin(labels))


@dataclass(frozen=True)
class Entry:
    """A layer, sheet or table that a source holds, not yet read."""

    name: str
    geometry_kind: str  # point, line, polygon, mixed, table or notes
    read: Callable[[str], Table]  # takes the label to use in messages


def geometry_kind_of(geometry_type: str | None) -> str:
    """Classify a GDAL or PostGIS geometry type as point, line, polygon or mixed. None gives table."""
    if geometry_type is None:
        return "table"
    name = geometry_type.lower()
    return next((kind for word, kind in _KIND_BY_WORD.items() if word in name), "point" if "point" in name else "mixed")


def table_of(frame: pd.DataFrame, label: str) -> Table:
    """Return a DataFrame or GeoDataFrame as a ``Table``, with distinct column names and plain dtypes."""
    # A named index becomes a column, as it is most likely the id.
    frame = frame.reset_index(drop=not all(frame.index.names) or frame.index.names[0] in frame.columns)
    geometry = None
    if isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns:
        if has_coordinates(frame.geometry.to_numpy()).any():
            geometry = _without_false_crs(frame.geometry)
        frame = frame.drop(columns=frame.active_geometry_name)
    frame = pd.DataFrame(frame)
    if not frame.columns.is_unique or not all(isinstance(name, str) and name for name in frame.columns):
        frame = frame.set_axis(distinct_names(frame.columns), axis=1)
    return Table(
        pd.DataFrame({name: _with_plain_dtype(v) for name, v in frame.items()}, frame.index, copy=False),
        geometry,
        label,
    )


def _with_plain_dtype(values: pd.Series) -> pd.Series:
    """Convert an Arrow, sparse or float16 column to one of pandas' usual dtypes."""
    if isinstance(values.dtype, pd.ArrowDtype):
        return pa.array(values).to_pandas(types_mapper=NULLABLE_DTYPES.get).set_axis(values.index)
    if isinstance(values.dtype, pd.SparseDtype):
        return values.sparse.to_dense()
    return values.astype("float32") if values.dtype == "float16" else values


def _without_false_crs(geometry: GeoSeries) -> GeoSeries:
    """Drop a coordinate system that cannot be the true one.

    GeoJSON claims degrees whatever it holds, and a GeoPackage with no system names an "Undefined" one.
    """
    crs = geometry.crs
    is_false = crs is not None and crs.name.lower().startswith("undefined")
    if crs is not None and crs.is_geographic:
        centres = np.abs(box_centres(geometry.to_numpy()))
        is_false |= bool((centres > 400).any(axis=1).sum() > np.isfinite(centres[:, 0]).sum() / 2)
    return geometry.set_crs(None, allow_override=True) if is_false else geometry
