"""Charts of tables, as matplotlib figures. The report and ``spatialpipes.plots`` both show these."""

from spatialpipes.charts.backtest import calibration, curve
from spatialpipes.charts.forecast import drivers, grades, score_curve
from spatialpipes.charts.pipe_maps import has_map, pipe_map, pipe_shapes, pipe_styles, zone_layer
from spatialpipes.charts.places import Layer, moran_scatter
from spatialpipes.charts.project_maps import has_lines, plan_shapes, project_map, year_style
from spatialpipes.charts.records import break_rates
from spatialpipes.charts.renewal import NEEDS, need, plan_comparison, scenario_name, strategy_name, survival

__all__ = [
    "NEEDS",
    "Layer",
    "break_rates",
    "calibration",
    "curve",
    "drivers",
    "grades",
    "has_lines",
    "has_map",
    "moran_scatter",
    "need",
    "pipe_map",
    "pipe_shapes",
    "pipe_styles",
    "plan_comparison",
    "plan_shapes",
    "project_map",
    "scenario_name",
    "score_curve",
    "strategy_name",
    "survival",
    "year_style",
    "zone_layer",
]
