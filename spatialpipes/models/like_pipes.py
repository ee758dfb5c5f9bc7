"""The recorded break rate of like pipes: a quick yardstick that owes nothing to a model or to a covariate."""

import numpy as np
import pandas as pd

from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Mask

_PRIOR_BREAKS = 5.0
_DIAMETER_LIMITS_MM = (115, 175, 275, 425)
_ROUNDS = 4


def like_pipe_rates(network: Network, years: Floats, learn_from: Mask | None = None) -> Floats:
    """Return each pipe's breaks a year, from its length, material, decade and diameter.

    ``years`` is each pipe's time on record. The effects are fitted in turn, and each is shrunk towards none.
    """
    pipes = network.pipes
    counts = network.break_counts().to_numpy(float)
    if learn_from is not None:
        counts, years = counts * learn_from, years * learn_from
    material, decade = pd.factorize(pipes["material"])[0], pd.factorize(pipes["inst_year"].fillna(0) // 10)[0]
    diameter = np.searchsorted(_DIAMETER_LIMITS_MM, pipes["diam_mm"].fillna(0))
    classes = [material, diameter, material * (decade.max() + 1) + decade]
    rate = pipes["length_m"].to_numpy() * counts.sum() / max(pipes["length_m"].to_numpy() @ years, 1e-9)
    effects = [np.ones(len(pipes)) for _ in classes]
    for _ in range(_ROUNDS):
        for number, member in enumerate(classes):
            rate = rate / effects[number]
            observed, expected = (np.bincount(member, each) + _PRIOR_BREAKS for each in (counts, rate * years))
            effects[number] = (observed / expected)[member]
            rate = rate * effects[number]
    return rate
