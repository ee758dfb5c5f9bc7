"""Numerical helpers that know nothing of pipes.

Start with ``ground.py``, which converts geometry in any coordinate system to metres on the ground. ``threads`` runs
numpy work in parallel, ``counts`` has small statistics of counts, ``groups`` sums up groups of rows, ``ties`` tells
rounding noise from real differences, and ``array_types`` has the names used in annotations.
"""

from spatialpipes.numerics.array_types import Array, Floats, Ints, Mask
from spatialpipes.numerics.counts import confusion_matrix, rate_interval
from spatialpipes.numerics.ground import (
    LON_LAT,
    box_centres,
    centroids,
    crs_conversion_error,
    extent_text,
    gdal_misreads,
    ground_crs,
    has_coordinates,
    lines_among,
    missing_crs_error,
    on_ground,
    parse_crs,
    points_at,
    single_lines,
)
from spatialpipes.numerics.groups import collect_lines, heaviest, sums_by
from spatialpipes.numerics.threads import ParallelMap, one_blas_thread, thread_map
from spatialpipes.numerics.ties import NOISE, tie_groups, tied

__all__ = [
    "LON_LAT",
    "NOISE",
    "Array",
    "Floats",
    "Ints",
    "Mask",
    "ParallelMap",
    "box_centres",
    "centroids",
    "collect_lines",
    "confusion_matrix",
    "crs_conversion_error",
    "extent_text",
    "gdal_misreads",
    "ground_crs",
    "has_coordinates",
    "heaviest",
    "lines_among",
    "missing_crs_error",
    "on_ground",
    "one_blas_thread",
    "parse_crs",
    "points_at",
    "rate_interval",
    "single_lines",
    "sums_by",
    "thread_map",
    "tie_groups",
    "tied",
]
