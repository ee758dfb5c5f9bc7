"""The report's charts and maps as matplotlib figures.

No function here uses pyplot or changes matplotlib's settings. A figure shows itself in a notebook, and its
``savefig`` writes a file. ``units`` is ``"metric"`` or ``"us"``; by default, that of the result.

>>> plots.break_rates(result, "age").savefig("age.png", dpi=200)
"""

from collections.abc import Collection
from datetime import date
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts, exploring
from spatialpipes.common import suggestion
from spatialpipes.errors import InputError
from spatialpipes.hotspots import Moran
from spatialpipes.lifetimes import ServiceLife
from spatialpipes.network import Network
from spatialpipes.planning import Plan
from spatialpipes.results import Backtest, Result
from spatialpipes.settings import Settings, parse
from spatialpipes.wording import RULES, Units

__all__ = [
    "break_rates",
    "calibration",
    "capture",
    "drivers",
    "grades",
    "moran_scatter",
    "pipe_map",
    "plan_comparison",
    "plan_map",
    "precision_recall",
    "renewal_need",
    "roc",
    "score_curve",
    "survival",
]


def pipe_map(result: Result, show: str = "condition", *, units: str | None = None) -> Figure:
    """The pipes by ``condition``, ``probability``, ``hotspots`` or ``risk``, with the outlines of the hot zones."""
    _require(result, Result)
    if not charts.has_map(result):
        raise InputError("The pipes have no geometry, so there is no map. Give them as a GIS layer.")
    styles = charts.pipe_styles(result, chosen := _units(result, units))
    return charts.pipe_map(result, styles[_one_of(show, styles, "a map of this result")], chosen)


def break_rates(source: Result | Network, by: str = "material", *, units: str | None = None) -> Figure:
    """The breaks on record, with 95% intervals, by any class of :func:`spatialpipes.break_rates`."""
    _require(source, Result, Network)
    table = exploring.break_rates(source.network if isinstance(source, Result) else source, str(by))
    if table.empty:
        raise InputError(f"No pipe's {by} is known, so there are no rates by it. Choose another class.")
    return charts.break_rates(table, _units(source, units))


def grades(result: Result) -> Figure:
    """The share of the length in each ``grade_100m``."""
    return charts.grades(_require(result, Result).summary)


def score_curve(result: Result, *, units: str | None = None) -> Figure:
    """How the mean time to failure of 100 m gives its score and grade."""
    return charts.score_curve(_require(result, Result).summary, _units(result, units))


def drivers(result: Result) -> Figure:
    """Each attribute's share of the differences between the pipes' forecasts."""
    if not _require(result, Result).summary["driver_importance"]:
        raise InputError("The model gives every pipe the same rate, so nothing drives its forecast.")
    return charts.drivers(result.summary)


def moran_scatter(source: Result | Moran) -> Figure:
    """Each feature's standardised value against its neighbours' mean, coloured by cluster."""
    _require(source, Result, Moran)
    if (moran := source.moran if isinstance(source, Result) else source) is None:
        raise InputError("This run has no hotspots: its pipes have no geometry, or their values do not vary.")
    return charts.moran_scatter(moran)


def capture(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """The share of the later breaks against the share of the length, worst first.

    Here and in the next three, the default is all cutoffs together, without any model that failed at one of them.
    """
    return charts.curve(_tested(source, "curves", cutoff), "capture")


def roc(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """The share of the broken pipes that are flagged, against that of the unbroken ones."""
    return charts.curve(_tested(source, "curves", cutoff), "roc")


def precision_recall(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """The share of the flagged pipes that broke, against the share of the broken pipes that are flagged."""
    return charts.curve(_tested(source, "curves", cutoff), "precision")


def calibration(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Breaks that happened against breaks forecast, for each tenth of the length."""
    if (table := _tested(source, "calibration", cutoff))["model"].isin(RULES).all():
        raise InputError("Only the rules of thumb were tested. Give backtest a model.")
    return charts.calibration(table)


def survival(life: ServiceLife, cohort: str | None = None) -> Figure:
    """A cohort's survival curves with their 95% bands, dotted where extrapolated. By default the longest cohort's."""
    curves = _require(life, ServiceLife).curves
    cohort = life.cohorts["cohort"].iloc[0] if cohort is None else cohort
    return charts.survival(curves[curves["cohort"] == _one_of(cohort, list(curves["cohort"].unique()), "a cohort")])


def renewal_need(life: ServiceLife, show: str = "length", *, units: str | None = None) -> Figure:
    """Each year's renewed ``length``, ``cost``, ``backlog``, mean ``age`` or ``breaks``, under each budget."""
    need = _require(life, ServiceLife).need
    known = [name for name, (column, _) in charts.NEEDS.items() if need[column].notna().any()]
    return charts.need(need, _one_of(show, known, "a measure of this need"), _units(life, units))


def plan_comparison(plan: Plan, *, weighted: bool = False) -> Figure:
    """Breaks avoided against money spent, by the plan and the rules of thumb; ``weighted`` by consequence."""
    return charts.plan_comparison(_require(plan, Plan).comparison, weighted=weighted)


def plan_map(plan: Plan, *, units: str | None = None) -> Figure:
    """The projects by year, on the network."""
    projects = _require(plan, Plan).projects
    if not charts.has_lines(projects):
        raise InputError("The planned pipes have no geometry, so there is no map. Give them as a GIS layer.")
    style = charts.year_style(projects, plan.summary)
    return charts.project_map(projects, *charts.plan_shapes(projects, plan.all_pipes), style, _units(plan, units))


def _require(source: Any, *kinds: type) -> Any:
    if not isinstance(source, kinds):
        raise InputError(
            f"This plot is of a {' or a '.join(k.__name__ for k in kinds)}, not a {type(source).__name__}."
        )
    return source


def _one_of(name: str, choices: Collection[str], kind: str) -> str:
    if name not in choices:
        raise InputError(f"{name!r} is not {kind}. {suggestion(str(name), choices)}")
    return name


def _units(source: Any, name: str | None) -> Units:
    settings = getattr(source, "settings", Settings)  # a network has none
    return Units.named(settings.units if name is None else parse("units", name))


def _tested(source: Result | Backtest, name: str, cutoff: date | str | None) -> pd.DataFrame:
    _require(source, Result, Backtest)
    if (backtest := source.backtest if isinstance(source, Result) else source) is None:
        raise InputError(source.summary["backtest"]["sentence"])
    table = getattr(backtest, name)
    if cutoff is None:
        return table
    label = str(cutoff) if cutoff in backtest.summary["cutoffs"] else parse("cutoffs", cutoff)[0].isoformat()
    return table[table["cutoff"] == _one_of(label, backtest.summary["cutoffs"], "a cutoff of this backtest")]
