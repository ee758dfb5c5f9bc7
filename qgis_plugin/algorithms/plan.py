"""The algorithm spatialpipes:plan, which runs the command ``plan``."""

from dataclasses import replace

from ..results import PLAN_REPORT
from . import options
from .base import Algorithm, Output
from .parameters import Choice, Lines, Number, Parameter, ResultsFolder

_PIPE_LIST_HELP = "On each line, pipe ids with commas between them, or FIELD=VALUE."


class Plan(Algorithm):
    command = "plan"
    title = "Plan renewals"
    results_title = "Renewal plan"
    summary = (
        "Joins the worst pipes into projects, and schedules them within a yearly budget. The log compares the "
        "breaks that the plan avoids with those that rules of thumb would avoid for the same money."
    )
    default_folder_parameter = "INPUT"
    # fmt: off
    parameters = (
        ResultsFolder(
            "INPUT", "Forecast", "The results folder of a forecast.", advanced=False, optional=False,
            required_file="model.json"),
        Parameter(
            "BUDGET", "Budget for each year", "In your currency, like 2500000, 2.5M or 800k.",
            advanced=False, optional=False),
        Number("YEARS", "Years", "How many years to plan.", advanced=False, lowest=1, highest=100),
        options.COSTS,
        Number("START_YEAR", "First year", "Default: the year after the records end.", lowest=1900, highest=2300),
        Lines("YEAR_BUDGET", "Years with another budget", "One YEAR=AMOUNT on each line, like 2030=500k."),
        Choice("AVOID", "Avoid", "The most breaks weighted by their consequence (risk), or simply the most breaks."),
        Parameter("MIN_LENGTH", "Shortest project", "The least length of a project."),
        Parameter("MAX_LENGTH", "Longest project", "The greatest length of a project."),
        Lines("FORCE_IN", "Must be renewed", _PIPE_LIST_HELP),
        Lines("FORCE_OUT", "Must not be renewed", _PIPE_LIST_HELP),
        options.FORMAT,
        replace(options.UNITS, help=f"{options.UNITS.help} Default: those of the forecast."),
        options.EXTRA,
    )
    # fmt: on
    outputs = (
        Output("OUTPUT_PROJECTS", "Projects", table="projects"),
        Output("OUTPUT_TABLE", "Projects as a table", "projects.csv", in_legend=True),
        Output("OUTPUT_YEARS", "Spend and benefit by year", "plan_years.csv", in_legend=True),
        Output("OUTPUT_WORKBOOK", "Workbook", "projects.xlsx"),
        replace(options.REPORT, preferred_file=PLAN_REPORT),
    )
