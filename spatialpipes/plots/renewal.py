"""The charts of service lives, and of a plan."""

from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.lifetimes import ServiceLife
from spatialpipes.planning import Plan
from spatialpipes.plots.arguments import one_of, require, units_of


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
    curves = require(life, ServiceLife).curves
    cohort = life.cohorts["cohort"].iloc[0] if cohort is None else cohort
    return charts.survival(curves[curves["cohort"] == one_of(cohort, list(curves["cohort"].unique()), "a cohort")])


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
    need = require(life, ServiceLife).need
    return charts.need(need, one_of(show, charts.need_measures(need), "a measure of this need"), units_of(life, units))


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
    return charts.plan_comparison(require(plan, Plan).comparison, weighted=weighted)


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
    projects = require(plan, Plan).projects
    if not charts.has_lines(projects):
        raise InputError("The planned pipes have no geometry, so there is no map. Give them as a GIS layer.")
    style = charts.year_style(projects, plan.summary)
    return charts.project_map(projects, *charts.plan_lines_m(projects, plan.all_pipes), style, units_of(plan, units))
