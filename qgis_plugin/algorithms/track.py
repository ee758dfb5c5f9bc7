"""The algorithm spatialpipes:track, which runs the command ``track``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output
from .parameters import ResultsFolder

# The stored forecast has settled these.
_UNUSED = (
    "COVARIATE", "RECORDS_FROM", "CONSEQUENCE_FIELD", "BREAK_COUNT_FIELD", "STREET_FIELD", "FROM_NODE_FIELD",
    "TO_NODE_FIELD", "BREAK_STREET_FIELD", "REHABILITATED_FIELD",
)  # fmt: skip
_OWN_HELP = {
    "AS_OF": "The last year or date to score. Default: the last break, or the end of the forecast's horizon.",
    "SNAP_DISTANCE": "How far a break without an id may lie from its pipe. Default: that of the forecast.",
}


class Track(Algorithm):
    command = "track"
    title = "Track a forecast"
    results_title = "Tracking"
    summary = (
        "Scores an earlier forecast, and its plan, on the breaks logged since. Only the time that has passed is "
        "scored, and nothing is fitted again. The forecast's own fields and filters apply unless you give others."
    )
    # fmt: off
    parameters = (
        ResultsFolder(
            "INPUT", "Forecast", "The results folder of a forecast.", advanced=False, optional=False,
            required_file="model.json"),
        replace(options.BREAKS, help="The log of the breaks since the forecast, or of all breaks.", optional=False),
        replace(
            options.PIPES, label="Pipes today", optional=True,
            help="Today's water mains, if any were renewed or renumbered. Include retired pipes if you have them."),
        *(
            replace(each, help=_OWN_HELP.get(each.name, each.help))
            for each in (*options.COLUMNS, *options.READING) if each.name not in _UNUSED
        ),
        replace(options.UNITS, help=f"{options.UNITS.help} Default: those of the forecast."),
        options.EXTRA,
    )
    # fmt: on
    outputs = (
        Output("OUTPUT_SCORES", "Scores of the forecast", "track.csv", in_legend=True),
        Output("OUTPUT_STRETCH_TABLE", "What each stretch did", "track_stretches.csv", in_legend=True),
        Output("OUTPUT_TABLE", "What each pipe did", "track_pipes.csv"),
        Output("OUTPUT_PROJECT_TABLE", "What became of each project", "track_projects.csv", in_legend=True),
        options.FINDINGS,
        options.REPORT,
    )
