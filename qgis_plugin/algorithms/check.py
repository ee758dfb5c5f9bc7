"""The algorithm spatialpipes:check, which runs the command ``check``."""

from . import options
from .base import Algorithm, Output


class Check(Algorithm):
    command = "check"
    title = "Check the data"
    results_title = "Data check"
    summary = (
        "Shows how the pipes and breaks are understood, and what is wrong with them. Nothing is forecast. "
        "The log says which field was taken for what; the findings list each record that was left out, "
        "repaired or guessed."
    )
    parameters = (
        options.PIPES,
        options.BREAKS,
        *options.OVERLAYS,
        *options.STREETS,
        *options.SHUTOFFS,
        *options.COLUMNS,
        *options.READING,
        options.EXTRA,
    )
    outputs = (
        options.FINDINGS,
        Output("OUTPUT_TABLE", "Pipes as understood", "pipes.csv", in_legend=True),
    )
