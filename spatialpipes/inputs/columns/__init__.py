"""Finds which column of a table plays which role, and reads its values.

Start with ``pipes.py`` and ``breaks.py``, which make the tidy tables. ``roles`` finds the columns for them, and
``dates`` and ``materials`` parse the values. ``keys`` finds the id columns that link breaks to pipes, with the help of
``ids`` and ``chance_matches``. ``break_points`` locates the breaks, and ``filters`` selects rows.
"""

from spatialpipes.inputs.columns.break_points import locate_breaks, with_points
from spatialpipes.inputs.columns.breaks import tidy_breaks
from spatialpipes.inputs.columns.filters import (
    CANCELLED,
    OUT_OF_SERVICE,
    SERVICE_LINES,
    how_to_filter,
    passes_filter,
    rows_with_status,
    warn_about_status,
)
from spatialpipes.inputs.columns.ids import is_placeholder_id, match_ids, normalised_ids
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
    "is_placeholder_id",
    "likely_links",
    "locate_breaks",
    "match_ids",
    "names_a_pipe",
    "normalised_ids",
    "passes_filter",
    "rows_with_status",
    "tidy_breaks",
    "tidy_pipes",
    "unit_in_header",
    "warn_about_status",
    "with_points",
]
