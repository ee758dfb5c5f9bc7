"""A backtest's checks from the literature. Their tables are in ``Backtest.checks``."""

from datetime import date

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.plots.arguments import at_cutoff, backtest_of, one_of
from spatialpipes.results import Backtest, Result


def waits(source: Result | Backtest, *, model: str | None = None, cutoff: date | str | None = None) -> Figure:
    """Plot the forecast against the real time to the next break, for the pipes of each grade at the cutoff.

    Both are means restricted to the years of the test. The real one is the area under the Kaplan-Meier curve, so a
    pipe that held or was retired counts for as long as it was watched.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    model : str, optional
        One of the models tested. The default is the one with the greatest mean ``area``.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default all are taken together.

    Returns
    -------
    matplotlib.figure.Figure
        A bar with its 95% interval for what happened, and a dot for the forecast.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, on condition scoring.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.waits(backtest).get_suptitle()
    'Time to the next break, by grade'
    """
    return charts.waits(_of_one_model(source, "waits", model, cutoff))


def thresholds(source: Result | Backtest, *, model: str | None = None, cutoff: date | str | None = None) -> Figure:
    """Plot precision and recall against the chance of a break from which a pipe is flagged.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    model : str, optional
        One of the models tested. The default is the one with the greatest mean ``area``.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default all are taken together.

    Returns
    -------
    matplotlib.figure.Figure
        Two lines, which cross where as many pipes are flagged as broke. They end where fewer than ten are flagged.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020, figure 13.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.thresholds(backtest).get_suptitle()
    'Precision and recall by threshold'
    """
    return charts.thresholds(_of_one_model(source, "thresholds", model, cutoff))


def forecast_errors(
    source: Result | Backtest, by: str = "material", show: str = "predicted", *, cutoff: date | str | None = None
) -> Figure:
    """Plot each model's predicted breaks, or its absolute error, beside the observed breaks of each class of pipes.

    Parameters
    ----------
    source : Result or Backtest
        A backtest, or a run that carries one.
    by : {"material", "earlier_breaks", "later_breaks"}, default "material"
        What forms the classes. Those of later breaks show means for a pipe, and the others sums.
    show : {"predicted", "absolute_error"}, default "predicted"
        What the dots show. The absolute error is the sum over the pipes of abs(predicted - observed).
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default all are taken together.

    Returns
    -------
    matplotlib.figure.Figure
        A bar for what happened, and a dot for each model. Of many materials, the eight with most breaks.

    References
    ----------
    Martins, "Stochastic models for prediction of pipe failures in water supply systems", 2011, figure 6.3 and
    table 6.3.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model="poisson", cutoffs=["2019-12-31"])
    >>> sp.plots.forecast_errors(backtest, "earlier_breaks").get_suptitle()
    'Forecast against fact, by earlier breaks'
    """
    by = one_of(by, charts.ERROR_CLASSES, "a class of the errors")
    show = one_of(show, ("predicted", "absolute_error"), "a measure of the errors")
    table = _table(source, "errors", cutoff)
    if table.groupby("model")["cutoff"].nunique().max() < table["cutoff"].nunique():
        raise InputError("No model could be fitted at every cutoff. Give one cutoff.")
    return charts.forecast_errors(table, by, show)


def dates_and_counts(source: Result | Backtest, *, cutoff: date | str | None = None) -> Figure:
    """Plot each pipe's forecast from counts alone against its forecast from dated records.

    Parameters
    ----------
    source : Result or Backtest
        A backtest of both ``nhpp`` and ``nhpp_counts``.
    cutoff : datetime.date or str, optional
        One of the backtest's cutoffs. By default all are taken together.

    Returns
    -------
    matplotlib.figure.Figure
        A scatter plot of the expected breaks.

    References
    ----------
    Economou, Kapelan and Bailey, "An aggregated hierarchical Bayesian model for the prediction of pipe failures",
    figure 1.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(300)
    >>> backtest = sp.backtest(pipes=town.pipes, breaks=town.breaks, model=["nhpp", "nhpp_counts"], draws=50)
    >>> sp.plots.dates_and_counts(backtest).get_suptitle()
    'Dated records against counts alone'
    """
    if "dates_and_counts" not in backtest_of(source).checks:
        raise InputError('This plot needs a backtest with model=["nhpp", "nhpp_counts"].')
    return charts.dates_and_counts(_table(source, "dates_and_counts", cutoff))


def _table(source: Result | Backtest, name: str, cutoff: date | str | None) -> pd.DataFrame:
    backtest = backtest_of(source)
    if name not in backtest.checks:
        raise InputError("Only the rules of thumb were tested. Give backtest a model.")
    table = at_cutoff(backtest.checks[name], backtest, cutoff)
    if table.empty:
        raise InputError(f"The fit failed at {cutoff}, so there is nothing to plot. Give another cutoff.")
    return table


def _of_one_model(source: Result | Backtest, name: str, model: str | None, cutoff: date | str | None) -> pd.DataFrame:
    table, means = _table(source, name, cutoff), backtest_of(source).summary["means"]
    models = list(table["model"].unique())
    model = model or max(models, key=lambda each: means[each]["area"] or 0)
    return table[table["model"] == one_of(model, models, "a model of this backtest")]
