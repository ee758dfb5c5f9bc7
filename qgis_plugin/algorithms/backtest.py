"""The algorithm spatialpipes:backtest, which runs the command ``backtest``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output
from .parameters import Choice, Words


class Backtest(Algorithm):
    command = "backtest"
    title = "Test the models on the past"
    results_title = "Backtest"
    summary = (
        "Fits each model on the records up to a cutoff, and compares its forecast with what then broke. In the "
        "scores, caught_5 is the percentage of the later breaks that fell on the worst 5% of length. A model is "
        "worth using where it beats the rows age (oldest first) and past (the past break rate)."
    )
    parameters = (
        options.PIPES,
        replace(options.BREAKS, help="The log of breaks, with their dates.", optional=False),
        *options.OVERLAYS,
        *options.STREETS,
        options.WEATHER,
        Words(
            "CUTOFF",
            "Cutoffs",
            "Years or dates, like 2010, 2015-06-30. Default: one horizon before the records end.",
            advanced=False,
        ),
        options.HORIZON,
        options.CLASS_LIMITS,
        Choice("MODEL", "Models", "The models to test. Default: all but the two slow nhpp ones.", several=True),
        Choice("SPLIT", "Split", "Test on the years after a cutoff, or on a random half of the pipes."),
        *options.FITTING[:2],
        *options.COLUMNS,
        *options.READING,
        options.SEED,
        options.UNITS,
        options.EXTRA,
    )
    outputs = (
        Output("OUTPUT_SCORES", "Scores of the models", "backtest.csv", in_legend=True),
        Output("OUTPUT_CALIBRATION", "Predicted and observed breaks", "backtest_calibration.csv", in_legend=True),
        Output("OUTPUT_WAITS", "Time to the next break, by grade", "backtest_waits.csv"),
        Output("OUTPUT_ERRORS", "Errors by material and number of breaks", "backtest_errors.csv"),
        options.REPORT,
    )
