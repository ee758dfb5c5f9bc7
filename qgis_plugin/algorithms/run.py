"""The algorithm spatialpipes:run, which runs the command ``run``."""

from . import options
from .base import Algorithm, Output


class Run(Algorithm):
    command = "run"
    title = "Forecast breaks"
    results_title = "Break forecast"
    summary = (
        "Forecasts the breaks of every pipe, grades its condition and finds the hotspots. Fields, units and "
        "coordinate systems are found for you. Read the warnings: they bear on how far to trust the map."
    )
    parameters = (
        options.PIPES,
        options.BREAKS,
        *options.OVERLAYS,
        *options.STREETS,
        *options.FORECASTING,
        *options.CONSEQUENCE,
        *options.COLUMNS,
        *options.READING,
        *options.HOTSPOTS,
        options.SEED,
        options.FORMAT,
        options.UNITS,
        options.EXTRA,
    )
    outputs = (
        Output("OUTPUT_PIPES", "Pipes with their forecast", table="pipes"),
        Output("OUTPUT_TABLE", "Pipes as a table", "pipes.csv", in_legend=True),
        options.FINDINGS,
        Output("OUTPUT_ZONES", "Hot zones", table="zones"),
        options.REPORT,
    )
