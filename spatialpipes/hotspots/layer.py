"""Reads the features of any layer, and takes from them the sample to test."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.hotspots.sample import Sample, take_sample
from spatialpipes.inputs import Purpose, Table, as_text, parse_numbers, read_table, with_crs, with_points
from spatialpipes.numerics import centroids, ground_crs, on_ground
from spatialpipes.settings import FileOptions, table_source

_FEATURES = Purpose("features", "--layer NAME", ("line", "polygon", "point", "mixed"), "^pipes$")


def sample_of(
    features: Any,
    field: str,
    options: FileOptions,
    *,
    layer: str | None,
    weights: Any = None,
    exposure: str | None = None,
) -> Sample:
    """Read the features that a public function was given, and return the sample of one field.

    With ``weights``, the features need no locations.
    """
    source = table_source(features)
    if weights is None:
        table = read_features(source, layer, options)
    elif isinstance(weights, np.ndarray):
        raise InputError("weights must be a libpysal Graph or W, not an array. See Graph.from_dense.")
    else:
        table = read_table(source, _FEATURES, layer=layer, code_page=options.encoding)
    return sample_of_table(table, field, exposure, weights=weights, index=getattr(source, "index", None))


def read_features(source: Any, layer: str | None, options: FileOptions) -> Table:
    """Read a layer, or a table with x and y columns, and give it a coordinate system."""
    table = read_table(source, _FEATURES, layer=layer, code_page=options.encoding)
    return with_crs(with_points(table, {})[0], options.crs)


def sample_of_table(
    table: Table, field: str, exposure: str | None, *, weights: Any = None, index: pd.Index | None = None
) -> Sample:
    """Return the sample of one field of a table.

    The neighbours come from ``weights`` if they are given, and otherwise from the centroids. ``index`` labels the
    results in place of the row numbers.
    """
    places = weights
    if places is None:
        if table.geometry is None:
            raise InputError(f"{table.label} has no geometry and no x and y columns. Hotspots need locations.")
        places = centroids(on_ground(table.geometry, ground_crs(table.geometry, table.label), table.label))
    values = _numbers(table, field, "--field")
    exposures = None if exposure is None else _numbers(table, exposure, "--exposure")
    return take_sample(values if index is None else values.set_axis(index), places, exposures)


def _numbers(table: Table, field: str, flag: str) -> pd.Series:
    """Return a field as numbers, and refuse it if any cell holds other text."""
    column = table.column(field, flag)
    cells = table.frame[column]
    if cells.dtype.kind in "biuf":
        return cells
    values, text = parse_numbers(cells, decimal_comma=table.decimal_comma), as_text(cells)
    unreadable = text[values.isna() & text.notna() & ~text.str.fullmatch("(?i)-?inf")]
    if len(unreadable):
        raise InputError(
            f"{table.label}, column {column!r}, holds values that are not numbers, such as "
            f"{listing(unreadable.unique()[:3])}. Empty those cells, or choose a numeric field."
        )
    return values.rename(column)
