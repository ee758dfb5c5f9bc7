"""Hotspots of any numeric field of any layer."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.hotspots.morans_i import Moran, moran_of_sample
from spatialpipes.hotspots.sample import Sample, take_sample
from spatialpipes.inputs import Purpose, Table, as_text, parse_numbers, read_table, with_crs, with_points
from spatialpipes.numerics import centroids, ground_crs, on_ground
from spatialpipes.settings import Settings, table_source

_FEATURES = Purpose("features", "--layer NAME", ("line", "polygon", "point", "mixed"), "^pipes$")


def moran(
    features: Any,
    field: str,
    *,
    band: str | float = "1000ft",
    weights: Any = None,
    exposure: str | None = None,
    permutations: int = 999,
    seed: int = 0,
    threads: int | None = None,
    engine: str = "fast",
    layer: str | None = None,
    crs: str | None = None,
) -> Moran:
    """Global and local Moran's I of a numeric field on lines, points or polygons.

    Features whose centroids lie within ``band`` are neighbours, weighted by 1/distance and row-standardised:
    I_i = (n - 1) z_i Σ_j w_ij z_j / Σ z² (Anselin, "Local Indicators of Spatial Association", 1995). p-values
    are two-sided, and clusters are those that hold at a false discovery rate of 5%.

    ``weights`` is a libpysal ``Graph`` or ``W`` on the features' index, to use instead of the band. ``exposure`` names
    a field such as length; ``field`` then holds counts, and their empirical-Bayes rate is tested.

    >>> pipes.join(moran(pipes, "n_breaks", band="300m").local)
    """
    settings = Settings(
        band=str(band), permutations=permutations, seed=seed, threads=threads, hotspot_engine=engine, crs=crs
    )
    sample = sample_of(features, field, settings, layer=layer, weights=weights, exposure=exposure)
    return moran_of_sample(sample, settings)


def sample_of(
    features: Any,
    field: str,
    settings: Settings,
    *,
    layer: str | None,
    weights: Any = None,
    exposure: str | None = None,
) -> Sample:
    source = table_source(features)
    if weights is None:
        table = read_features(source, layer, settings)
    elif isinstance(weights, np.ndarray):
        raise InputError("weights must be a libpysal Graph or W, not an array. See Graph.from_dense.")
    else:
        table = read_table(source, _FEATURES, layer=layer, code_page=settings.encoding)
    return sample_of_table(table, field, exposure, weights=weights, index=getattr(source, "index", None))


def read_features(source: Any, layer: str | None, settings: Settings) -> Table:
    table = read_table(source, _FEATURES, layer=layer, code_page=settings.encoding)
    return with_crs(with_points(table, {})[0], settings.crs)


def sample_of_table(
    table: Table, field: str, exposure: str | None, *, weights: Any = None, index: pd.Index | None = None
) -> Sample:
    places = weights
    if places is None:
        if table.geometry is None:
            raise InputError(f"{table.label} has no geometry and no x and y columns. Hotspots need locations.")
        places = centroids(on_ground(table.geometry, ground_crs(table.geometry, table.label), table.label))
    values = _numbers(table, field, "--field")
    sizes = None if exposure is None else _numbers(table, exposure, "--exposure")
    return take_sample(values if index is None else values.set_axis(index), places, sizes)


def _numbers(table: Table, field: str, flag: str) -> pd.Series:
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
