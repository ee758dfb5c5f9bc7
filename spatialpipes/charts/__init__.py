"""Charts and maps as matplotlib figures, which both the report and ``spatialpipes.plots`` show.

Every function takes tables and plain values, never a result object. Start with ``layout.py``, which has the look
that they share. Importing this package loads matplotlib, so the jobs import it late.
"""

from spatialpipes.charts.backtest import calibration, curve
from spatialpipes.charts.forecast import drivers, grades, score_curve
from spatialpipes.charts.line_maps import Layer, line_map
from spatialpipes.charts.moran import moran_scatter
from spatialpipes.charts.pipe_maps import pipe_map, pipe_styles, stretch_map, stretch_styles, zone_layer
from spatialpipes.charts.project_maps import has_lines, plan_lines_m, project_map, year_style
from spatialpipes.charts.records import break_rates
from spatialpipes.charts.renewal import need, need_measures, plan_comparison, scenario_name, strategy_name, survival

__all__ = [
    "Layer",
    "break_rates",
    "calibration",
    "curve",
    "drivers",
    "grades",
    "has_lines",
    "line_map",
    "moran_scatter",
    "need",
    "need_measures",
    "pipe_map",
    "pipe_styles",
    "plan_comparison",
    "plan_lines_m",
    "project_map",
    "scenario_name",
    "score_curve",
    "strategy_name",
    "stretch_map",
    "stretch_styles",
    "survival",
    "year_style",
    "zone_layer",
]
