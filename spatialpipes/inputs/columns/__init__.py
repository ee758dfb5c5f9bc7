"""Finds which column of a table plays which role, and reads its values.

Start with ``pipes.py`` and ``breaks.py``, which make the tidy tables. ``roles`` chooses the columns for them.
``dates``, ``diameters``, ``lengths``, ``materials`` and ``service_dates`` read the values, with the help of ``codes``,
``placeholders`` and ``precision``, and ``examples`` shows what they made of them. ``keys`` finds the id columns that
link breaks to pipes, with ``ids``, ``id_headers`` and ``chance_matches``. ``break_points`` locates the breaks,
``filters`` selects rows, and ``statuses`` points out those that want filtering. ``places`` reads streets and
nodes, with ``addresses`` and ``street_names``. For valves, customers and sources, ``pipe_links`` finds the pipe
that a row names, ``kinds`` tells what each row is, and ``positions`` whether a valve is closed.
``works_years`` reads the years of road works.
"""

from spatialpipes.inputs.columns.break_points import at_default_points, locate_breaks, with_points
from spatialpipes.inputs.columns.breaks import BreakLog, tidy_breaks
from spatialpipes.inputs.columns.codes import described, with_schema_codes
from spatialpipes.inputs.columns.column_reader import unit_in_header
from spatialpipes.inputs.columns.dates import Dates, parse_dates, warn_of_reading
from spatialpipes.inputs.columns.diameters import parse_diameters
from spatialpipes.inputs.columns.examples import range_examples, role_summary
from spatialpipes.inputs.columns.filters import how_to_filter, passes_filter
from spatialpipes.inputs.columns.id_headers import is_any_id, is_identifier, names_a_pipe
from spatialpipes.inputs.columns.ids import is_placeholder_id, match_ids, normalised_ids, place_ids
from spatialpipes.inputs.columns.keys import break_id_column, choose_keys
from spatialpipes.inputs.columns.kinds import (
    Sighting,
    dry_pipes,
    rows_out_of_service,
    source_kinds,
    unknown_statuses,
    valve_kinds,
)
from spatialpipes.inputs.columns.lengths import pipe_lengths
from spatialpipes.inputs.columns.materials import FAMILIES, UNKNOWN
from spatialpipes.inputs.columns.pipe_links import PipeLink, choose_pipe_link
from spatialpipes.inputs.columns.pipes import Inventory, tidy_pipes
from spatialpipes.inputs.columns.placeholders import after_its_material, before_its_material
from spatialpipes.inputs.columns.places import (
    Places,
    break_streets,
    find_places,
    line_names,
    read_places,
    street_id_column,
)
from spatialpipes.inputs.columns.positions import read_positions
from spatialpipes.inputs.columns.roles import Choice, choose_column, find_column, ranked_columns
from spatialpipes.inputs.columns.service_dates import has_retired, sure_retirement_column
from spatialpipes.inputs.columns.statuses import (
    NOT_MAIN_BREAKS,
    NOT_MAINS,
    SERVICE_LINES,
    rows_with_status,
    warn_about_statuses,
)
from spatialpipes.inputs.columns.street_names import same_spelling, spelling_key
from spatialpipes.inputs.columns.works_years import years_of_works

__all__ = [
    "FAMILIES",
    "NOT_MAINS",
    "NOT_MAIN_BREAKS",
    "SERVICE_LINES",
    "UNKNOWN",
    "BreakLog",
    "Choice",
    "Dates",
    "Inventory",
    "PipeLink",
    "Places",
    "Sighting",
    "after_its_material",
    "at_default_points",
    "before_its_material",
    "break_id_column",
    "break_streets",
    "choose_column",
    "choose_keys",
    "choose_pipe_link",
    "described",
    "dry_pipes",
    "find_column",
    "find_places",
    "has_retired",
    "how_to_filter",
    "is_any_id",
    "is_identifier",
    "is_placeholder_id",
    "line_names",
    "locate_breaks",
    "match_ids",
    "names_a_pipe",
    "normalised_ids",
    "parse_dates",
    "parse_diameters",
    "passes_filter",
    "pipe_lengths",
    "place_ids",
    "range_examples",
    "ranked_columns",
    "read_places",
    "read_positions",
    "role_summary",
    "rows_out_of_service",
    "rows_with_status",
    "same_spelling",
    "source_kinds",
    "spelling_key",
    "street_id_column",
    "sure_retirement_column",
    "tidy_breaks",
    "tidy_pipes",
    "unit_in_header",
    "unknown_statuses",
    "valve_kinds",
    "warn_about_statuses",
    "warn_of_reading",
    "with_points",
    "with_schema_codes",
    "years_of_works",
]
