"""The objects that the jobs return, and the results folders that they write.

This package decides which tables and files a job gives. ``formats`` writes them, ``maps`` styles them and
``report`` presents them. Start with ``run.py``, for ``Result`` and its folder, and then ``tables.py`` and
``summary.py``, for what is in them.
"""

from spatialpipes.results.backtest import BACKTEST, SCORES, Backtest
from spatialpipes.results.check import Check, check_check_destination
from spatialpipes.results.exporting import export, export_all
from spatialpipes.results.hot_zones import HotZones, check_zones_destination, log_summary, zoned_breaks
from spatialpipes.results.hotspots import HotspotStatistics, check_hotspot_destination, write_hotspots
from spatialpipes.results.network_views import pipe_layers
from spatialpipes.results.plan import Plan
from spatialpipes.results.plan_folder import check_plan_destination
from spatialpipes.results.plan_inputs import read_project_breaks, read_run_pipes, read_run_stretches, read_run_summary
from spatialpipes.results.plan_summary import plan_summary
from spatialpipes.results.run import Result, check_run_destination
from spatialpipes.results.service_life import ServiceLife, check_life_destination, life_summary, outlook_summary
from spatialpipes.results.shutoff_fields import run_with_shutoffs, shutoff_pipes, shutoff_summary, with_found_options
from spatialpipes.results.shutoffs import Shutoffs, check_shutoffs_destination
from spatialpipes.results.stored_project import PROJECT_FILE, protected_inputs
from spatialpipes.results.stored_run import StoredRun, read_stored_run
from spatialpipes.results.stretches import stretch_layer, stretch_summary
from spatialpipes.results.summary import forecast_summary, network_summary, summary_header, zone_summary
from spatialpipes.results.tables import break_table, pipe_table, renamed_fields, without_fields
from spatialpipes.results.tracking import Tracking, check_tracking_destination, tracking_summary
from spatialpipes.results.weather import backtest_with_weather, run_with_weather

__all__ = [
    "BACKTEST",
    "PROJECT_FILE",
    "SCORES",
    "Backtest",
    "Check",
    "HotZones",
    "HotspotStatistics",
    "Plan",
    "Result",
    "ServiceLife",
    "Shutoffs",
    "StoredRun",
    "Tracking",
    "backtest_with_weather",
    "break_table",
    "check_check_destination",
    "check_hotspot_destination",
    "check_life_destination",
    "check_plan_destination",
    "check_run_destination",
    "check_shutoffs_destination",
    "check_tracking_destination",
    "check_zones_destination",
    "export",
    "export_all",
    "forecast_summary",
    "life_summary",
    "log_summary",
    "network_summary",
    "outlook_summary",
    "pipe_layers",
    "pipe_table",
    "plan_summary",
    "protected_inputs",
    "read_project_breaks",
    "read_run_pipes",
    "read_run_stretches",
    "read_run_summary",
    "read_stored_run",
    "renamed_fields",
    "run_with_shutoffs",
    "run_with_weather",
    "shutoff_pipes",
    "shutoff_summary",
    "stretch_layer",
    "stretch_summary",
    "summary_header",
    "tracking_summary",
    "with_found_options",
    "without_fields",
    "write_hotspots",
    "zone_summary",
    "zoned_breaks",
]
