"""The algorithm spatialpipes:run, which runs the command ``run``."""

from . import options
from .base import Algorithm, Output


class Run(Algorithm):
    command = "run"
    title = "Forecast breaks"
    results_title = "Break forecast"
    summary = (
        "Forecasts the breaks of every pipe and stretch of street, and finds the hot zones. Fields, units and "
        "coordinate systems are found for you. Read the warnings: they bear on how far to trust the map."
    )
    parameters = (
        options.PIPES,
        options.BREAKS,
        *options.OVERLAYS,
        *options.STREETS,
        options.WEATHER,
        *options.FORECASTING,
        *options.CONSEQUENCE,
        *options.SHUTOFFS,
        *options.COLUMNS,
        *options.READING,
        *options.HOTSPOTS,
        options.SEED,
        options.FORMAT,
        options.UNITS,
        options.EXTRA,
    )
    outputs = (
        Output("OUTPUT_STRETCHES", "Stretches with their forecast", table="stretches"),
        Output("OUTPUT_STRETCH_TABLE", "Stretches as a table", "stretches.csv", in_legend=True),
        Output("OUTPUT_PIPES", "Pipes with their forecast", table="pipes"),
        Output("OUTPUT_TABLE", "Pipes as a table", "pipes.csv", in_legend=True),
        options.FINDINGS,
        Output("OUTPUT_ZONES", "Hot zones", table="zones"),
        *options.SHUTOFF_OUTPUTS,
        options.REPORT,
    )
