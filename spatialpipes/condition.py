"""From any model's survival curve to mean time to failure, score, grade and risk."""

import pandas as pd

from spatialpipes.models import Model
from spatialpipes.network import Network
from spatialpipes.scoring import assess
from spatialpipes.settings import Settings

__all__ = ["forecast"]


def forecast(
    network: Network,
    model: Model,
    *,
    horizon: float = 5,
    discount: float | None = None,
    worst_share: float | None = None,
) -> pd.DataFrame:
    """The forecast and condition of each pipe in service, on the index of ``network.pipes``.

    With S(t) the chance of no break, ``mtf_years`` = ∫ S(t) dt up to 200 years and ``score`` = 5 / (1 + d)^MTF
    (Opila and Attoh-Okine's scale, as Rifaai applies it); ``grade`` is the score rounded up. ``score_100m`` and
    ``grade_100m`` use S(t)^(100 m / length). d is ``discount``, or is solved to put ``worst_share`` of the
    length in grades 4 and 5.

    >>> forecast(network, fit(network), worst_share=0.1).nsmallest(20, "rank")
    """
    return assess(network, model, Settings(horizon=horizon, discount=discount, worst_share=worst_share)).table
