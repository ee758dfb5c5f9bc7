"""The curves and the calibration of a backtest."""

from datetime import date

from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.plots.arguments import backtest_table
from spatialpipes.results import Backtest, Result
from spatialpipes.wording import BASELINE_NAMES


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
    return charts.curve(backtest_table(source, "curves", cutoff), "capture")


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
    return charts.curve(backtest_table(source, "curves", cutoff), "roc")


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
    return charts.curve(backtest_table(source, "curves", cutoff), "precision")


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
    table = backtest_table(source, "calibration", cutoff)
    if table["model"].isin(BASELINE_NAMES).all():
        raise InputError("Only the rules of thumb were tested. Give backtest a model.")
    return charts.calibration(table)
