"""Numerical helpers that know nothing of pipes: array types, threads, count distributions, metres on the ground."""

from spatialpipes.numerics.array_types import Array, Floats, Ints, Mask
from spatialpipes.numerics.counts import confusion_matrix, rate_interval
from spatialpipes.numerics.ground import (
    LON_LAT,
    box_centres,
    centroids,
    extent_text,
    gdal_misreads,
    ground_crs,
    is_placed,
    lines_among,
    no_conversion,
    no_system,
    on_ground,
    parse_crs,
    points_at,
)
from spatialpipes.numerics.threads import Spread, one_blas_thread, workers

__all__ = [
    "LON_LAT",
    "Array",
    "Floats",
    "Ints",
    "Mask",
    "Spread",
    "box_centres",
    "centroids",
    "confusion_matrix",
    "extent_text",
    "gdal_misreads",
    "ground_crs",
    "is_placed",
    "lines_among",
    "no_conversion",
    "no_system",
    "on_ground",
    "one_blas_thread",
    "parse_crs",
    "points_at",
    "rate_interval",
    "workers",
]
