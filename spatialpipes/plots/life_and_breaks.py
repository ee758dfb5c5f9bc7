"""The charts of how retirement depends on breaks."""

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.lifetimes import ServiceLife
from spatialpipes.plots.arguments import one_of, require, units_of


def rate_distribution(life: ServiceLife, cohort: str | None = None, *, units: str | None = None) -> Figure:
    """Plot the distribution of single pipes' break rates, for the retired and for those that stayed in service.

    The curves are of the pipes that broke, and the legend gives the share that did not. Compare the retired with the
    pipes that were in service at the time: those in service today were watched for longer.

    Parameters
    ----------
    life : ServiceLife
        What :func:`service_life` returned.
    cohort : str, optional
        A cohort of ``life.rate_distribution``. The default is the one with the greatest length.
    units : {"metric", "us"}, optional
        The units of the labels. The default is the study's own ``units``.

    Returns
    -------
    matplotlib.figure.Figure
        One distribution function for each status.

    References
    ----------
    Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to their failure rate?".

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(6000)
    >>> life = sp.service_life(pipes=town.pipes, breaks=town.breaks, lifetimes={"other": 90}, model="poisson")
    >>> sp.plots.rate_distribution(life).get_suptitle()
    'Rates of the pipes that broke: cast iron'
    """
    rows = _of_cohort(life, require(life, ServiceLife).rate_distribution, cohort)
    return charts.rate_distribution(rows, units_of(life, units))


def survival_by_breaks(life: ServiceLife, cohort: str | None = None) -> Figure:
    """Plot a cohort's survival from its present mean age, for a pipe with each number of breaks and no further one.

    Parameters
    ----------
    life : ServiceLife
        What :func:`service_life` returned.
    cohort : str, optional
        A cohort of ``life.curves_by_breaks``. The default is the one with the greatest length.

    Returns
    -------
    matplotlib.figure.Figure
        One curve for each class of breaks, with its 95% band.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(6000)
    >>> life = sp.service_life(pipes=town.pipes, breaks=town.breaks, lifetimes={"other": 90}, model="poisson")
    >>> sp.plots.survival_by_breaks(life).get_suptitle()
    'Service life by breaks: cast iron'
    """
    return charts.survival_by_breaks(_of_cohort(life, require(life, ServiceLife).curves_by_breaks, cohort))


def _of_cohort(life: ServiceLife, table: pd.DataFrame, cohort: str | None) -> pd.DataFrame:
    if table.empty:
        reason = life.summary.get("life_and_breaks", {}).get("reason", "No single cohort has enough retirements.")
        raise InputError(f"The records do not show how retirement depends on breaks. {reason}")
    present = list(table["cohort"].unique())
    if cohort is None:
        cohort = next(name for name in (*life.cohorts["cohort"], *present) if name in present)
    return table[table["cohort"] == one_of(cohort, present, "a cohort with enough retirements")]
