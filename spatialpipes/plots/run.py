"""The maps and charts of a run."""

from matplotlib.figure import Figure

from spatialpipes import charts, exploring
from spatialpipes.errors import InputError
from spatialpipes.hotspots import Moran
from spatialpipes.network import Network
from spatialpipes.plots.arguments import layers_of, one_of, require, units_of
from spatialpipes.results import Result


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
    layers, map_units = layers_of(result), units_of(result, units)
    styles = charts.stretch_styles(result.summary, map_units)
    return charts.stretch_map(layers, result.summary, styles[one_of(show, styles, "a map of this result")], map_units)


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
    layers, map_units = layers_of(result), units_of(result, units)
    styles = charts.pipe_styles(result.pipes, result.summary, map_units)
    style = styles[one_of(show, styles, "a map of this result")]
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
    require(source, Result, Network)
    table = exploring.break_rates(source.network if isinstance(source, Result) else source, str(by))
    if table.empty:
        raise InputError(f"No pipe's {by} is known, so there are no rates by it. Choose another class.")
    return charts.break_rates(table, units_of(source, units))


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
    return charts.grades(require(result, Result).summary)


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
    return charts.score_curve(require(result, Result).summary, units_of(result, units))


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
    if not require(result, Result).summary["driver_importance"]:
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
    require(source, Result, Moran)
    moran = source.moran if isinstance(source, Result) else source
    if moran is None:
        raise InputError("This run has no hotspots: its pipes have no geometry, or their values do not vary.")
    return charts.moran_scatter(moran.scatter, moran.I)


def weather(result: Result) -> Figure:
    """Plot the breaks of each year, the trend at normal weather, and what each year's weather added or spared.

    After the last year comes the forecast for a mild, a normal and a hard year, if the weather has any effect.

    Parameters
    ----------
    result : Result
        What :func:`run` returned when it was given ``weather``.

    Returns
    -------
    matplotlib.figure.Figure
        The chart of the report's section on the weather.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> months = pd.date_range("1990", "2030", freq="MS")
    >>> temp = 8 - 12 * np.cos(months.month * np.pi / 6) + np.random.default_rng(0).normal(0, 2, len(months))
    >>> table = pd.DataFrame({"month": months, "mean_temp_c": temp})
    >>> result = sp.run(pipes=town.pipes, breaks=town.breaks, weather=table, model="poisson", permutations=99)
    >>> sp.plots.weather(result).get_suptitle()
    'Breaks by year, and the weather'
    """
    found = require(result, Result).summary.get("weather")
    if result.weather is None:
        raise InputError(found["sentence"] if found else "This run had no weather. Give it as weather=FILE.")
    return charts.weather_years(result.weather, found)
