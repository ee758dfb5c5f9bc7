"""Reads the engine's results: finds their folders, loads their layers and describes one pipe.

Start with ``folder.py``. ``legend`` lists a folder's maps and tables, ``loading`` adds them to the project, and
``pipe`` and ``shutoff`` put one pipe's forecast and shut-off into words.
"""

from .folder import GEOPACKAGE, PLAN_REPORT, REPORT, doubts_of, folder_of, is_in_use, reports_in, unused_name
from .legend import LegendEntry, map_entries, table_entry, table_source
from .loading import load_on_completion
from .pipe import History, PipeDetails, is_forecast, pipe_details
from .shutoff import ShutoffDetails, is_shutoffs, shutoff_details

__all__ = [
    "GEOPACKAGE",
    "PLAN_REPORT",
    "REPORT",
    "History",
    "LegendEntry",
    "PipeDetails",
    "ShutoffDetails",
    "doubts_of",
    "folder_of",
    "is_forecast",
    "is_in_use",
    "is_shutoffs",
    "load_on_completion",
    "map_entries",
    "pipe_details",
    "reports_in",
    "shutoff_details",
    "table_entry",
    "table_source",
    "unused_name",
]
