"""The report's charts and maps as matplotlib figures.

No function here uses pyplot or changes matplotlib's settings. A figure shows itself in a notebook, and its
``savefig`` writes a file.

Examples
--------
>>> import spatialpipes as sp
>>> town = sp.synthetic_town(600)
>>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
>>> sp.plots.break_rates(result, "age").savefig("age.png", dpi=200)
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
from spatialpipes.maps import PipeLayers
from spatialpipes.network import Network
from spatialpipes.planning import Plan
from spatialpipes.results import Backtest, Result, pipe_layers
from spatialpipes.settings import Settings, parse
from spatialpipes.wording import BASELINE_NAMES, Units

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
    "stretch_map",
    "survival",
]


def stretch_map(result: Result, show: str = "rate", *, units: str | None = None) -> Figure:
    """Map the stretches, with the outlines of the hot zones.

    The classes and colours are those of the QGIS project. The pipes must have geometry.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    show : {"rate", "grade", "risk"}, default "rate"
        What the colours show: ``rate_class``, ``grade`` or ``risk_rate``.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with a legend and a scale bar.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.stretch_map(result).get_suptitle()
    'Expected breaks per 100 km a year'
    """
    layers, map_units = _layers(result), _units(result, units)
    styles = charts.stretch_styles(result.summary, map_units)
    return charts.stretch_map(layers, result.summary, styles[_one_of(show, styles, "a map of this result")], map_units)


def pipe_map(result: Result, show: str = "condition", *, units: str | None = None) -> Figure:
    """Map the pipes, with the outlines of the hot zones.

    The classes and colours are those of the QGIS project. The pipes must have geometry.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    show : {"condition", "probability", "hotspots", "risk"}, default "condition"
        What the colours show: ``grade_100m``, ``p_fail``, ``cluster`` or ``risk_rate``.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with a legend and a scale bar.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.pipe_map(result, "probability").get_suptitle()
    'Chance of a break within 5 years'
    """
    layers, map_units = _layers(result), _units(result, units)
    styles = charts.pipe_styles(result.pipes, result.summary, map_units)
    style = styles[_one_of(show, styles, "a map of this result")]
    return charts.pipe_map(layers, result.summary, style, map_units)


def break_rates(source: Result | Network, by: str = "material", *, units: str | None = None) -> Figure:
    """Plot the observed break rate of each class of pipes, with its 95% interval.

    A class's rate is its breaks divided by its exposure (length × years observed), as :func:`spatialpipes.break_rates`
    gives it. The classes with ten breaks or more set the scale.

    Parameters
    ----------
    source : Result or Network
        The network, or a run on it.
    by : str, default "material"
        What forms the classes: ``material``, ``decade``, ``age``, ``diameter``, ``length``, ``earlier_breaks``,
        ``year`` or ``month``.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``, and metric for a network.

    Returns
    -------
    matplotlib.figure.Figure
        A bar chart, in breaks per 100 km or 100 miles a year.

    References
    ----------
    A. D. C. Martins, *Stochastic models for prediction of pipe failures in water supply systems* (thesis, 2011).

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> network = sp.read_network(town.pipes, town.breaks)
    >>> sp.plots.break_rates(network, "decade").get_suptitle()
    'Break rate by decade laid'
    """
    _require(source, Result, Network)
    table = exploring.break_rates(source.network if isinstance(source, Result) else source, str(by))
    if table.empty:
        raise InputError(f"No pipe's {by} is known, so there are no rates by it. Choose another class.")
    return charts.break_rates(table, _units(source, units))


def grades(result: Result) -> Figure:
    """Plot the share of the network's length in each condition grade.

    The grade is ``grade_100m``, which grades each pipe as if it were 100 m long, from 1 (good) to 5 (worst).

    Parameters
    ----------
    result : Result
        What :func:`run` returned.

    Returns
    -------
    matplotlib.figure.Figure
        A bar chart with one bar for each grade.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.grades(result).get_suptitle()
    'The network by condition grade'
    """
    return charts.grades(_require(result, Result).summary)


def score_curve(result: Result, *, units: str | None = None) -> Figure:
    """Plot how the mean time to failure of 100 m of pipe gives its score and grade.

    With t that time in years and d the run's ``summary["discount_100m"]``::

        score = 5 / (1 + d)^t

    The grade is the score rounded up, and at least 1.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        The curve, over a coloured band for each grade.

    References
    ----------
    M. T. Rifaai, *Integrated approach for pipe failure prediction and condition scoring in water infrastructure
    systems* (thesis, 2020).

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.score_curve(result).get_suptitle()
    'From time to score to grade'
    """
    return charts.score_curve(_require(result, Result).summary, _units(result, units))


def drivers(result: Result) -> Figure:
    """Plot each attribute's share of the differences between the pipes' forecasts.

    An attribute's importance is the mean absolute deviation of its effect on the forecast, weighted by length. The
    shares are those of ``summary["driver_importance"]``. They show association, not cause.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.

    Returns
    -------
    matplotlib.figure.Figure
        A bar chart of at most ten bars, the last of which sums any remaining attributes.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.drivers(result).get_suptitle()
    'What drives the forecast'
    """
    if not _require(result, Result).summary["driver_importance"]:
        raise InputError("The model gives every pipe the same rate, so nothing drives its forecast.")
    return charts.drivers(result.summary)


def moran_scatter(source: Result | Moran) -> Figure:
    """Plot each feature's standardised value against its spatial lag, coloured by cluster.

    The spatial lag is the weighted mean of the neighbours' standardised values z, with weights w that sum to 1::

        lag_i = Σ_j w_ij z_j

    The line through the origin has global Moran's I as its slope. Features without neighbours are left out.

    Parameters
    ----------
    source : Result or Moran
        What :func:`moran` returned, or a run that tested for hotspots.

    Returns
    -------
    matplotlib.figure.Figure
        The Moran scatter plot.

    References
    ----------
    L. Anselin, "Local Indicators of Spatial Association".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.moran_scatter(result).get_suptitle()
    'Like its neighbours? (Moran scatter plot)'
    """
    _require(source, Result, Moran)
    moran = source.moran if isinstance(source, Result) else source
    if moran is None:
        raise InputError("This run has no hotspots: its pipes have no geometry, or their values do not vary.")
    return charts.moran_scatter(moran.scatter, moran.I)


def capture(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Plot the share of the later breaks against the share of the length, taking the worst pipes first.

    Each method ranks the pipes from the records up to the cutoff. A random ranking follows the diagonal.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default the curves are averaged over all cutoffs, and any model that
        failed at one of them is left out.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each model and baseline.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.capture(backtest).get_suptitle()
    'Breaks caught by the worst pipes'
    """
    return charts.curve(_backtest_table(source, "curves", cutoff), "capture")


def roc(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Plot the receiver operating characteristic (ROC) curve of each method.

    Pipes are flagged in order of their chance of a break. The curve is the share of the broken pipes that are flagged
    (the true positive rate) against the share of the unbroken ones that are (the false positive rate).

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default the curves are averaged over all cutoffs, and any model that
        failed at one of them is left out.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each model and baseline.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.roc(backtest).get_suptitle()
    'Hits against false alarms (ROC)'
    """
    return charts.curve(_backtest_table(source, "curves", cutoff), "roc")


def precision_recall(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Plot precision against recall for each method.

    Pipes are flagged in order of their chance of a break. Precision is the share of the flagged pipes that broke, and
    recall is the share of the broken pipes that are flagged. The curves start at a recall of 1%.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default the curves are averaged over all cutoffs, and any model that
        failed at one of them is left out.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each model and baseline.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.precision_recall(backtest).get_suptitle()
    'Precision against recall'
    """
    return charts.curve(_backtest_table(source, "curves", cutoff), "precision")


def calibration(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Plot observed against predicted breaks, for each tenth of the length.

    The tenths go by the forecast rate. A well calibrated model lies on the diagonal. The baselines predict no counts,
    so they are not shown.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default the breaks are summed over all cutoffs, and any model that
        failed at one of them is left out.

    Returns
    -------
    matplotlib.figure.Figure
        A scatter plot with up to ten dots for each model.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.calibration(backtest).get_suptitle()
    'Forecast against fact (calibration)'
    """
    table = _backtest_table(source, "calibration", cutoff)
    if table["model"].isin(BASELINE_NAMES).all():
        raise InputError("Only the rules of thumb were tested. Give backtest a model.")
    return charts.calibration(table)


def survival(life: ServiceLife, cohort: str | None = None) -> Figure:
    """Plot a cohort's survival curves, with their 95% bands.

    A survival curve gives the share of the pipes that are still in service at each age. It is dotted where it is
    extrapolated beyond the records.

    Parameters
    ----------
    life : ServiceLife
        What :func:`service_life` returned.
    cohort : str, optional
        A cohort of ``life.curves``. The default is the one with the greatest length.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each method that was fitted to the cohort or assumed for it.

    References
    ----------
    Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to their failure rate?".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> life = sp.service_life(pipes=town.pipes, lifetimes={"PVC": 90, "other": 80}, resamples=20)
    >>> sp.plots.survival(life, "PVC").get_suptitle()
    'Service life: PVC'
    """
    curves = _require(life, ServiceLife).curves
    cohort = life.cohorts["cohort"].iloc[0] if cohort is None else cohort
    return charts.survival(curves[curves["cohort"] == _one_of(cohort, list(curves["cohort"].unique()), "a cohort")])


def renewal_need(life: ServiceLife, show: str = "length", *, units: str | None = None) -> Figure:
    """Plot the long-term need for renewal year by year, under each budget.

    Parameters
    ----------
    life : ServiceLife
        What :func:`service_life` returned.
    show : {"length", "cost", "backlog", "age", "breaks"}, default "length"
        The length renewed, its cost, the length overdue, the network's mean age, or the expected breaks.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the study's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        One line for the whole need, and one for each budget.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> life = sp.service_life(pipes=town.pipes, lifetimes={"PVC": 90, "other": 80}, resamples=20)
    >>> sp.plots.renewal_need(life, "backlog").get_suptitle()
    'Length overdue for renewal'
    """
    need = _require(life, ServiceLife).need
    return charts.need(need, _one_of(show, charts.need_measures(need), "a measure of this need"), _units(life, units))


def plan_comparison(plan: Plan, *, weighted: bool = False) -> Figure:
    """Plot breaks avoided against money spent, for the plan and for the rules of thumb.

    Every way of choosing pipes is judged by the forecast from which the plan was made.

    Parameters
    ----------
    plan : Plan
        What :func:`plan` returned.
    weighted : bool, default False
        Whether to weight each avoided break by its consequence.

    Returns
    -------
    matplotlib.figure.Figure
        One line of running totals for each way of choosing.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> plan = sp.plan(result, budget="300k", years=3)
    >>> sp.plots.plan_comparison(plan).get_suptitle()
    'Breaks avoided for the money'
    """
    return charts.plan_comparison(_require(plan, Plan).comparison, weighted=weighted)


def plan_map(plan: Plan, *, units: str | None = None) -> Figure:
    """Map the projects on the network, coloured by year.

    The planned pipes must have geometry.

    Parameters
    ----------
    plan : Plan
        What :func:`plan` returned.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the plan's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with a legend and a scale bar.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> plan = sp.plan(result, budget="300k", years=3)
    >>> sp.plots.plan_map(plan).get_suptitle()
    'Renewal projects by year'
    """
    projects = _require(plan, Plan).projects
    if not charts.has_lines(projects):
        raise InputError("The planned pipes have no geometry, so there is no map. Give them as a GIS layer.")
    style = charts.year_style(projects, plan.summary)
    return charts.project_map(projects, *charts.plan_lines_m(projects, plan.all_pipes), style, _units(plan, units))


def _require(source: Any, *kinds: type) -> Any:
    """Return ``source``, or raise an :class:`InputError` if it is none of the ``kinds``."""
    if not isinstance(source, kinds):
        raise InputError(
            f"This plot is of a {' or a '.join(k.__name__ for k in kinds)}, not a {type(source).__name__}."
        )
    return source


def _layers(result: Result) -> PipeLayers:
    _require(result, Result)
    layers = pipe_layers(result.network, result.pipes, result.stretches, result.zones)
    if layers is None:
        raise InputError("The pipes have no geometry, so there is no map. Give them as a GIS layer.")
    return layers


def _one_of(name: str, choices: Collection[str], kind: str) -> str:
    if name not in choices:
        raise InputError(f"{name!r} is not {kind}. {suggestion(str(name), choices)}")
    return name


def _units(source: Any, name: str | None) -> Units:
    """Return the named units, or by default those in the source's settings."""
    settings = getattr(source, "settings", Settings)  # a network has no settings, so it gets the default
    return Units.named(settings.units if name is None else parse("units", name))


def _backtest_table(source: Result | Backtest, name: str, cutoff: date | str | None) -> pd.DataFrame:
    """Return the named table of the source's backtest, for one cutoff or for all."""
    _require(source, Result, Backtest)
    backtest = source.backtest if isinstance(source, Result) else source
    if backtest is None:
        raise InputError(source.summary["backtest"]["sentence"])
    table = getattr(backtest, name)
    if cutoff is None:
        return table
    label = str(cutoff) if cutoff in backtest.summary["cutoffs"] else parse("cutoffs", cutoff)[0].isoformat()
    return table[table["cutoff"] == _one_of(label, backtest.summary["cutoffs"], "a cutoff of this backtest")]
