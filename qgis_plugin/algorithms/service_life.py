"""The algorithm spatialpipes:servicelife, which runs the command ``service-life``."""

from dataclasses import replace

from . import options
from .base import Algorithm, Output
from .parameters import Choice, Lines, Number, Parameter


class ServiceLife(Algorithm):
    command = "service-life"
    title = "Estimate service life"
    results_title = "Service life"
    summary = (
        "Estimates how long each kind of pipe lasts, and how much must be renewed in each coming year. It learns "
        "from the pipes that were retired. Without those, assume a lifetime for each material."
    )
    # fmt: off
    parameters = (
        replace(options.PIPES, help="The mains in service and the retired ones, with the dates of both."),
        replace(options.BREAKS, help="The log of breaks, to forecast breaks under each budget."),
        Parameter(
            "RETIREMENTS_FROM", "Retirement records begin",
            "The year or date, like 1995, from which all retirements were recorded.", advanced=False),
        Lines(
            "LIFETIME", "Assumed lifetimes",
            "One on each line, like PVC=90 for a median of 90 years. The name other stands for every kind with too "
            "few retirements.", advanced=False),
        options.COSTS,
        Lines("BUDGET", "Budgets to compare", "The money for a year, like 2.5M or 800k; one on each line."),
        Lines("COHORT", "Cohorts", "One on each line: material, diameter, none or a field. Default: material."),
        Choice("WEIGHT", "Weight", "Whether a survival curve is of the number of pipes or of their length."),
        Choice("NEED_CURVE", "Curve", "The fitted curve that the renewal need follows."),
        Number("NEED_YEARS", "Years of need", "How many years of renewal need to simulate.", lowest=1, highest=200),
        *options.OUTLOOK,
        *(replace(each, advanced=True) for each in options.OVERLAYS),
        *options.COLUMNS,
        *options.READING,
        options.SEED,
        options.UNITS,
        options.EXTRA,
    )
    # fmt: on
    outputs = (
        Output("OUTPUT_LIVES", "Age at which a percentage survives", "service_life.csv", in_legend=True),
        Output("OUTPUT_NEED", "Renewal need by year", "renewal_need.csv", in_legend=True),
        Output("OUTPUT_CURVES", "Survival curves", "survival_curves.csv", in_legend=True),
        options.FINDINGS,
        options.REPORT,
    )
