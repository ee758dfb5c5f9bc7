"""Reads the engine's results: finds their folders, loads their layers and describes one pipe.

Start with ``folder.py``. ``legend`` lists a folder's maps and tables, ``loading`` adds them to the project, and
``pipe`` puts one pipe's forecast into words.
"""

from .folder import GEOPACKAGE, PLAN_REPORT, REPORT, folder_of, is_in_use, reports_in, unused_name
from .legend import LegendEntry, map_entries, table_entry, table_source
from .loading import load_on_completion
from .pipe import History, PipeDetails, is_forecast, pipe_details

__all__ = [
    "GEOPACKAGE",
    "PLAN_REPORT",
    "REPORT",
    "History",
    "LegendEntry",
    "PipeDetails",
    "folder_of",
    "is_forecast",
    "is_in_use",
    "load_on_completion",
    "map_entries",
    "pipe_details",
    "reports_in",
    "table_entry",
    "table_source",
    "unused_name",
]
