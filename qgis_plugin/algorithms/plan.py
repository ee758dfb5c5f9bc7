"""The algorithm spatialpipes:plan, which runs the command ``plan``."""

from dataclasses import replace

from ..results import PLAN_REPORT
from . import options
from .base import Algorithm, Output
from .layer_parameters import Features
from .parameters import Choice, Field, Lines, Number, Parameter, ResultsFolder

_PIPE_LIST_HELP = "On each line, pipe ids with commas between them, or FIELD=VALUE."


class Plan(Algorithm):
    command = "plan"
    title = "Plan renewals"
    results_title = "Renewal plan"
    summary = (
        "Joins the worst stretches into projects, and schedules them within a yearly budget. The report says what "
        "the plan avoids, whether it pays, and what other budgets would do. Each project gets a page."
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
        Parameter(
            "PROJECT_COST", "Cost of a site",
            "What it costs to set up each project. Default: a placeholder of 50,000, or 0 with your own costs."),
        Parameter("BREAK_COST", "Cost of a repair", "What a break costs to mend. Default: a placeholder of 10,000."),
        Parameter(
            "OUTAGE_COST", "Cost of an interruption",
            "For one customer who loses water with one break. Default: a placeholder of 100."),
        Parameter("INTEREST", "Interest", "The yearly rate, net of inflation. Default: a placeholder of 3%."),
        Number(
            "BENEFIT_YEARS", "Years of benefit", "For how many years after building the benefit counts.",
            lowest=1, highest=200),
        Features("ROAD_WORKS", "Road works", "Lines or polygons with the year of each street's paving."),
        Field(
            "ROAD_WORKS_FIELD", "Road works' year field", "The year or date of the works. Default: found by name.",
            parent="ROAD_WORKS"),
        Parameter(
            "ROAD_WORKS_SAVING", "Saving with road works",
            "The share of a pipe's cost that is saved in the year of the works. Default: a placeholder of 25%."),
        Number("MORATORIUM", "Years that a paved street stays shut", "After the year of its works.", highest=50),
        *options.OUTLOOK,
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
        Output("OUTPUT_OUTLOOK", "Breaks a year under each budget", "outlook.csv", in_legend=True),
        Output("OUTPUT_DUE", "When each stretch falls due", "due_years.csv"),
        Output("OUTPUT_PAGES", "A page for each project", "project_pages.html"),
        Output("OUTPUT_WORKBOOK", "Workbook", "projects.xlsx"),
        replace(options.REPORT, preferred_file=PLAN_REPORT),
    )
