"""The charts of the outlook, which a plan and a study of service lives both have."""

import pandas as pd
from matplotlib.figure import Figure

from spatialpipes import charts
from spatialpipes.errors import InputError
from spatialpipes.lifetimes import ServiceLife
from spatialpipes.planning import Plan
from spatialpipes.plots.arguments import one_of, require


def outlook(source: Plan | ServiceLife, show: str = "breaks", *, assumed: bool = False) -> Figure:
    """Plot the breaks a year under each budget, with 90% prediction intervals.

    Parameters
    ----------
    source : Plan or ServiceLife
        What :func:`plan` returned, or :func:`service_life` with breaks.
    show : {"breaks", "interrupts"}, default "breaks"
        The breaks, or the customers who lose water with them, where those are known.
    assumed : bool, default False
        Whether to show the scenarios under the option ``ageing``, in place of those that follow the records.

    Returns
    -------
    matplotlib.figure.Figure
        One line for each scenario.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> life = sp.service_life(
    ...     pipes=town.pipes, breaks=town.breaks, model="poisson", lifetimes={"other": 80}, resamples=0, ageing="2%"
    ... )
    >>> sp.plots.outlook(life, assumed=True).get_suptitle()
    'Breaks a year, with assumed ageing'
    """
    table = _table(source, "outlook")
    if assumed and not (table["ageing"] == "assumed").any():
        raise InputError('No ageing was assumed. Give it to the job, like ageing="2%".')
    measures = [name for name in ("breaks", "interrupts") if name in table]
    return charts.outlook(table, one_of(show, measures, "a measure of this outlook"), assumed=assumed)


def outlook_curve(source: Plan | ServiceLife, *, marginal: bool = False) -> Figure:
    """Plot the breaks that each yearly budget avoids within the outlook, renewing the worst stretches first.

    Parameters
    ----------
    source : Plan or ServiceLife
        What :func:`plan` returned, or :func:`service_life` with breaks.
    marginal : bool, default False
        Whether to show the cost of avoiding one more break instead.

    Returns
    -------
    matplotlib.figure.Figure
        One line, against the yearly budget.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> life = sp.service_life(
    ...     pipes=town.pipes, breaks=town.breaks, model="poisson", lifetimes={"other": 80}, resamples=0
    ... )
    >>> sp.plots.outlook_curve(life).get_suptitle()
    'What each budget buys'
    """
    return charts.budget_curve(_table(source, "outlook_curve"), marginal=marginal)


def _table(source: Plan | ServiceLife, name: str) -> pd.DataFrame:
    if (table := getattr(require(source, Plan, ServiceLife), name)) is None:
        raise InputError("There is no outlook, as no model forecast the breaks. Give breaks, and see the warnings.")
    return table
