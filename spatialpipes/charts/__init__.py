"""Charts and maps as matplotlib figures, which both the report and ``spatialpipes.plots`` show.

Every function takes tables and plain values, never a result object. Start with ``layout.py``, which has the look
that they share. Importing this package loads matplotlib, so the jobs import it late.
"""

from spatialpipes.charts.backtest import calibration, curve
from spatialpipes.charts.backtest_checks import ERROR_CLASSES, dates_and_counts, forecast_errors, thresholds, waits
from spatialpipes.charts.forecast import drivers, grades, score_curve
from spatialpipes.charts.forecast_checks import (
    clusters,
    coefficients,
    discounts,
    effects_of,
    flagged_map,
    pipe_shapes,
    since_last_break,
)
from spatialpipes.charts.life_and_breaks import rate_distribution, survival_by_breaks
from spatialpipes.charts.line_maps import Layer, line_map
from spatialpipes.charts.moran import moran_scatter
from spatialpipes.charts.outlook import budget_curve, outlook, outlook_name
from spatialpipes.charts.pipe_maps import pipe_map, pipe_styles, stretch_map, stretch_styles, zone_layer
from spatialpipes.charts.project_maps import has_lines, plan_lines_m, project_map, year_style
from spatialpipes.charts.records import break_rates
from spatialpipes.charts.renewal import need, need_measures, plan_comparison, scenario_name, strategy_name, survival
from spatialpipes.charts.tracking import running_total
from spatialpipes.charts.vintages import charted_vintages, length_by_age, vintage_rates
from spatialpipes.charts.weather import weather_years

__all__ = [
    "ERROR_CLASSES",
    "Layer",
    "break_rates",
    "budget_curve",
    "calibration",
    "charted_vintages",
    "clusters",
    "coefficients",
    "curve",
    "dates_and_counts",
    "discounts",
    "drivers",
    "effects_of",
    "flagged_map",
    "forecast_errors",
    "grades",
    "has_lines",
    "length_by_age",
    "line_map",
    "moran_scatter",
    "need",
    "need_measures",
    "outlook",
    "outlook_name",
    "pipe_map",
    "pipe_shapes",
    "pipe_styles",
    "plan_comparison",
    "plan_lines_m",
    "project_map",
    "rate_distribution",
    "running_total",
    "scenario_name",
    "score_curve",
    "since_last_break",
    "strategy_name",
    "stretch_map",
    "stretch_styles",
    "survival",
    "survival_by_breaks",
    "thresholds",
    "vintage_rates",
    "waits",
    "weather_years",
    "year_style",
    "zone_layer",
]
