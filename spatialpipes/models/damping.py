"""Calibration of the worst pipes. Any ranking puts some pipes on top by luck, so its highest rates are too high."""

import numpy as np
from scipy.optimize import minimize_scalar

from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints

_DAMPED_SHARE = 0.15  # of the length
_PRIOR_MEAN, _PRIOR_SD = 0.1, 0.15
_WEIGHT_OF_A_BREAK = 0.5  # the counts are overdispersed
LEAST_DAMPING, MOST_DAMPING = -0.3, 0.6  # under 1, so that the order of the pipes stays


def excess_log_rate(network: Network, expected: Floats) -> Floats:
    """Return the log of each pipe's rate over that at which the worst share of the length begins, or 0 below it."""
    in_service, length_m = network.pipes["in_service"].to_numpy(), network.pipes["length_m"].to_numpy()
    log_rate = np.log(np.maximum(expected, 1e-300) / length_m)
    order = np.argsort(log_rate[in_service], kind="stable")
    so_far = np.cumsum(length_m[in_service][order])
    knee = np.interp((1 - _DAMPED_SHARE) * so_far[-1], so_far, log_rate[in_service][order])
    return np.maximum(log_rate - knee, 0)


def fit_damping(expected: Floats, excess: Floats, breaks: Floats, cohort: Ints) -> float:
    """Estimate the share of the ``excess`` that held-out breaks do not bear out.

    Each cohort's total plays no part, or a material whose rate fell would be mistaken for too high a top.
    """
    totals = np.bincount(cohort, breaks)

    def loss(damping: float) -> float:
        sums = np.bincount(cohort, expected * np.exp(-damping * excess))
        log_likelihood = -damping * breaks @ excess - totals @ np.log(np.maximum(sums, 1e-300))
        return float(((damping - _PRIOR_MEAN) / _PRIOR_SD) ** 2 / 2 - _WEIGHT_OF_A_BREAK * log_likelihood)

    return round(float(minimize_scalar(loss, bounds=(LEAST_DAMPING, MOST_DAMPING), method="bounded").x), 3)
