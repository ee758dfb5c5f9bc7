"""How much each model counts in the blend, from years that none of them saw."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from spatialpipes.numerics import Floats

# The pull towards an even blend, in units of log-likelihood.
_EVENNESS = 1.0


def log_score(log_expected: Floats, breaks: Floats) -> float:
    """The log-likelihood of where the breaks fell, given their number. The total is set apart from the blend."""
    return float(breaks @ log_softmax(log_expected))


def blend_weights(log_expected: Floats, breaks: Floats) -> Floats:
    """Stacking, with a Dirichlet prior. ``log_expected`` has a column for each model."""

    def loss(free: Floats) -> tuple[float, Floats]:
        weights = softmax(free)
        log_share = log_softmax(log_expected @ weights)
        by_weight = (breaks - breaks.sum() * np.exp(log_share)) @ log_expected
        slope = weights * (by_weight - weights @ by_weight) + _EVENNESS * (1 - len(weights) * weights)
        return -float(breaks @ log_share + _EVENNESS * log_softmax(free).sum()), -slope

    weights = softmax(minimize(loss, np.zeros(log_expected.shape[1]), jac=True).x).round(3)
    return weights / weights.sum()
