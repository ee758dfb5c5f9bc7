"""TODO."""

from spatialpipes.inputs.columns.break_points import locate_breaks, with_points
from spatialpipes.inputs.columns.breaks import tidy_breaks
from spatialpipes.inputs.columns.filters import (
    CANCELLED,
    OUT_OF_SERVICE,
    SERVICE_LINES,
    how_to_filter,
    passes_filter,
    point_out,
    rows_like,
)
from spatialpipes.inputs.columns.ids import is_no_id, loose_keys, match_ids
from spatialpipes.inputs.columns.keys import break_id_column, find_keys, is_identifier, likely_links, names_a_pipe
from spatialpipes.inputs.columns.materials import FAMILIES, UNKNOWN
from spatialpipes.inputs.columns.pipes import Inventory, tidy_pipes
from spatialpipes.inputs.columns.roles import find_column, unit_in_header

__all__ = [
    "CANCELLED",
    "FAMILIES",
    "OUT_OF_SERVICE",
    "SERVICE_LINES",
    "UNKNOWN",
    "Inventory",
    "break_id_column",
    "find_column",
    "find_keys",
    "how_to_filter",
    "is_identifier",
    "is_no_id",
    "likely_links",
    "locate_breaks",
    "loose_keys",
    "match_ids",
    "names_a_pipe",
    "passes_filter",
    "point_out",
    "rows_like",
    "tidy_breaks",
    "tidy_pipes",
    "unit_in_header",
    "with_points",
]
