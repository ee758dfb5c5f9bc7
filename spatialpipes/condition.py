"""The job of scoring a network with a model that is already fitted."""

from collections.abc import Sequence

import pandas as pd

from spatialpipes.models import AppliedModel, Model
from spatialpipes.network import Network
from spatialpipes.scoring import assess
from spatialpipes.settings import ScoreOptions, parse

__all__ = ["forecast"]


def forecast(
    network: Network,
    model: Model,
    *,
    horizon: float = 5,
    discount: float | None = None,
    worst_share: float | None = None,
    class_limits: str | Sequence[float] | None = None,
) -> pd.DataFrame:
    """Forecast the breaks of each pipe in service, and score its condition.

    With S(t) the model's chance of no break within t years, and d the discount rate::

        mtf_years = ∫ S(t) dt, from 0 to 200 years
        score     = 5 / (1 + d) ^ mtf_years
        grade     = the score rounded up, from 1 (good) to 5 (worst)

    This is Opila and Attoh-Okine's scale, as Rifaai applies it. ``score_100m`` and ``grade_100m`` use
    S(t) ^ (100 m / length) instead, so that a long pipe does not look worse for its length alone.

    Parameters
    ----------
    network : Network
        The pipes to forecast, with their breaks so far.
    model : Model
        From :func:`fit` or :func:`load_model`.
    horizon : float, default 5
        The years within which breaks are expected.
    discount : float, optional
        The rate d, by default 0.04.
    worst_share : float, optional
        Instead of ``discount``, solve for the d that puts this share of the length in grades 4 and 5.
    class_limits : str or sequence of float, optional
        The four limits between the values of ``rate_class``, in breaks per 100 km a year. Default: 5, 10, 25, 50.

    Returns
    -------
    pandas.DataFrame
        On the index of ``network.pipes``, with the forecast's fields as docs/results.md describes them.

    References
    ----------
    Rifaai, "Integrated approach for pipe failure prediction and condition scoring in water infrastructure systems",
    2020.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> network = sp.read_network(town.pipes, town.breaks)
    >>> table = sp.forecast(network, sp.fit(network, "poisson"), discount=0.04)
    >>> bool((table["score"] - 5 / 1.04 ** table["mtf_years"]).abs().max() < 1e-9)
    True
    """
    limits = None if class_limits is None else parse("class_limits", class_limits)
    options = ScoreOptions(horizon=horizon, discount=discount, worst_share=worst_share, class_limits=limits)
    return assess(AppliedModel.of(model, network), options).table
