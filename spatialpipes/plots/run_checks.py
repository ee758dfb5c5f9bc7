"""A run's views from the literature. Their tables are in ``Result.checks``."""

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.models import leading_part
from spatialpipes.plots.arguments import layers_of, one_of, require, units_of
from spatialpipes.results import Result

_NEEDS = {
    "length_by_age": "the years in which the pipes were laid",
    "vintage_rates": "breaks, and the years in which the pipes were laid",
    "since_last_break": "a log of breaks with their dates",
    "flagged_pipes": "a forecast in which at least one pipe is expected to break",
    "clusters": "pipes that Moran's I puts in a cluster",
    "pipe_shapes": 'model="nhpp" or "nhpp_counts"',
}


def length_by_age(result: Result, *, units: str | None = None) -> Figure:
    """Plot the length in service by age and material.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        A stacked histogram, in classes of ten years.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figure 9.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.length_by_age(result).get_suptitle()
    'Length by age and material'
    """
    return charts.length_by_age(_table(result, "length_by_age"), units_of(result, units))


def vintage_rates(result: Result, by: str = "decade", *, units: str | None = None) -> Figure:
    """Plot the observed break rate by when the pipes were laid.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    by : {"decade", "year_laid", "year"}, default "decade"
        Each material by the decade or the year laid, or each decade laid by the year on record.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        Lines for the five commonest materials, or a grid for ``year``. Classes with little exposure are left out.

    References
    ----------
    Martins, "Stochastic models for prediction of pipe failures in water supply systems", 2011, figure 2.5.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.vintage_rates(result).get_suptitle()
    'Break rate by decade laid and material'
    """
    by = one_of(by, ("decade", "year_laid", "year"), "a class of these rates")
    rows = charts.charted_vintages(_table(result, "vintage_rates"), by)
    if rows.empty:
        raise InputError(f"The records are too thin for rates by {by}, or have no dates. Choose another class.")
    return charts.vintage_rates(rows, result.summary["class_limits"], units_of(result, units))


def coefficients(result: Result, *, member: str | None = None, group: str | None = None) -> Figure:
    """Plot the model's ten clearest effects, which are those with the most standard errors from 0.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    member : str, optional
        Which model of a blend. The default is the one with the greatest weight.
    group : str, optional
        Which regression, for a model that has one for each material. The default is ``"all materials"``, or the first.

    Returns
    -------
    matplotlib.figure.Figure
        The ratios with their 95% intervals. ``Model.ratio_meaning`` says how to read them.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figure 10.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="leyp", permutations=99)
    >>> sp.plots.coefficients(result).get_suptitle()
    'Clearest effects in the leyp model'
    """
    model = require(result, Result).model
    if member is not None:
        one_of(member, model.summary().get("weights") or [model.name], "a part of this model")
    part, table = leading_part(model, member)
    if group is not None:
        one_of(group, table["group"].dropna().unique().tolist() if "group" in table else [], "a group of this model")
    effects = charts.effects_of(table, group)
    if effects.empty:
        raise InputError(f"The {part.name} model has no effects with an interval, so there is nothing to plot.")
    return charts.coefficients(effects, part.name)


def since_last_break(result: Result, show: str = "p_fail") -> Figure:
    """Plot the spread of the pipes' forecasts by the time since their last break.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    show : {"p_fail", "mtf_years"}, default "p_fail"
        The chance of a break within the horizon, or the mean time to failure.

    Returns
    -------
    matplotlib.figure.Figure
        Boxes from the quartiles, with whiskers at the 5th and the 95th percentile.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figures 11 and 15.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.since_last_break(result, "mtf_years").get_suptitle()
    'MTF by time since the last break'
    """
    show = one_of(show, ("p_fail", "mtf_years"), "a measure of this plot")
    return charts.since_last_break(_table(result, "since_last_break"), show, result.summary["horizon_years"])


def flagged_map(result: Result, *, units: str | None = None) -> Figure:
    """Map the pipes that are likeliest to break, as many of them as are expected to.

    At that threshold the expected precision equals the expected recall. It favours long pipes, so plan by
    :func:`stretch_map`.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the result's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        The map, with the threshold in its legend.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figure 14.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.flagged_map(result).get_suptitle()
    'The pipes likeliest to break within 5 years'
    """
    flagged = _table(result, "flagged_pipes")
    return charts.flagged_map(layers_of(result), flagged, result.summary, units_of(result, units))


def discounts(result: Result) -> Figure:
    """Plot the score against the mean time to failure, at the run's discount rate and at several others.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each rate. The legend gives the share of the length that it puts in ``grade_100m`` 4 and 5.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figure 16.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
    >>> sp.plots.discounts(result).get_suptitle()
    'The score at other discount rates'
    """
    return charts.discounts(_table(result, "discounts"))


def clusters(result: Result, show: str = "p_fail") -> Figure:
    """Plot how the pipes of each local Moran cluster divide among the classes of the forecast.

    Parameters
    ----------
    result : Result
        What :func:`run` returned.
    show : {"p_fail", "grade"}, default "p_fail"
        What forms the classes: the chance of a break within the horizon, or the pipe's own grade.

    Returns
    -------
    matplotlib.figure.Figure
        One stacked bar for each cluster.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figures 20 and 21.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(1200)
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson")
    >>> sp.plots.clusters(result, "grade").get_suptitle()
    'Grade by Moran cluster'
    """
    show = one_of(show, ("p_fail", "grade"), "a measure of this plot")
    return charts.clusters(_table(result, "clusters"), show)


def pipe_shapes(result: Result) -> Figure:
    """Plot each pipe's own shape in the ``nhpp`` model. Above 1, the pipe's break rate rises with age.

    Parameters
    ----------
    result : Result
        A run of ``nhpp`` or ``nhpp_counts``.

    Returns
    -------
    matplotlib.figure.Figure
        The posterior means in rising order, each with its standard deviation, for up to 150 evenly chosen pipes.

    References
    ----------
    Economou, Kapelan and Bailey, "An aggregated hierarchical Bayesian model for the prediction of pipe failures".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(300)
    >>> model = sp.fit(sp.read_network(town.pipes, town.breaks), "nhpp", draws=50)
    >>> model.save("model.json")
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, use_model="model.json", permutations=99)
    >>> sp.plots.pipe_shapes(result).get_suptitle()
    "Each pipe's own speed of ageing"
    """
    return charts.pipe_shapes(_table(result, "pipe_shapes"))


def _table(result: Result, name: str) -> pd.DataFrame:
    if name not in require(result, Result).checks:
        raise InputError(f"This plot needs {_NEEDS[name]}, which this run does not have.")
    return result.checks[name]
