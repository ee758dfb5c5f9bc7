"""The weights of the blend, estimated on held-out years."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from spatialpipes.numerics import Floats

# The strength of the Dirichlet prior that shrinks the weights towards an even blend.
_PRIOR_STRENGTH = 1.0


def log_score(log_expected: Floats, breaks: Floats) -> float:
    """Return the multinomial log-likelihood of which pipes broke. It ignores the total, which is calibrated later."""
    return float(breaks @ log_softmax(log_expected))


def blend_weights(log_expected: Floats, breaks: Floats) -> Floats:
    """Estimate the weights by stacking, with a Dirichlet prior. ``log_expected`` has a column for each model."""

    def loss(free: Floats) -> tuple[float, Floats]:
        weights = softmax(free)
        log_share = log_softmax(log_expected @ weights)
        by_weight = (breaks - breaks.sum() * np.exp(log_share)) @ log_expected
        gradient = weights * (by_weight - weights @ by_weight) + _PRIOR_STRENGTH * (1 - len(weights) * weights)
        return -float(breaks @ log_share + _PRIOR_STRENGTH * log_softmax(free).sum()), -gradient

    weights = softmax(minimize(loss, np.zeros(log_expected.shape[1]), jac=True).x).round(3)
    return weights / weights.sum()
