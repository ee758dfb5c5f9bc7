"""90% prediction intervals for the number of breaks, from any model's two answers."""

import numpy as np
from scipy.stats import nbinom

from spatialpipes.models.trend import Levels
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints, Mask

_TAILS = np.array([0.05, 0.95])
_WIDEST = 2.0  # standard deviation of the level, as a share of it
_NO_RECORD = 0.7  # the same where there is no local record: about a factor of 3 either way
_COHORT_DRIFT = 0.05
_BORROWED_BREAKS = 10  # what a model learns of a cohort from the others


class Intervals:
    """``expected`` and ``hazard`` are for all of the network's pipes, over ``years``."""

    def __init__(self, network: Network, expected: Floats, hazard: Floats, years: float) -> None:
        in_service = network.pipes["in_service"].to_numpy()
        self._counts = network.break_counts().to_numpy() * in_service
        self._expected = np.where(in_service, expected, 0)
        self._clumping = _clumping(self._expected, np.where(in_service, hazard, 0))
        self._level_variance = _level_variance(network, self._expected.sum(), years)

    def of_total(self, pipes: Mask | slice = slice(None), share_watched: float = 1.0) -> tuple[int, int]:
        own = self._expected[pipes]
        mean = max(own.sum(), 1e-12)
        # A cohort's share of the total is known only as well as its own breaks tell, and shifts with time.
        share_variance = (1 - mean / max(self._expected.sum(), 1e-12)) * (
            _COHORT_DRIFT**2 + 1 / (self._counts[pipes].sum() + _BORROWED_BREAKS)
        )
        excess = self._clumping[pipes] @ own**2 / mean**2 + self._level_variance + share_variance
        low, high = _quantiles(np.array([mean * share_watched]), np.array([excess]))
        return int(low[0]), int(high[0])

    def of_each_pipe(self) -> tuple[Ints, Ints]:
        return _quantiles(self._expected, (1 + self._clumping) * (1 + self._level_variance) - 1)


def _level_variance(network: Network, total: float, years: float) -> float:
    """What the yearly totals leave open, and more where the model's total departs from theirs."""
    if not network.break_counts().any():
        return _NO_RECORD**2
    outlook = Levels(network).outlook(years)
    return min(outlook.spread**2 + np.log(max(total, 1e-12) / outlook.breaks) ** 2, _WIDEST**2)


def _clumping(expected: Floats, hazard: Floats) -> Floats:
    """1 / size of the negative binomial that has this mean and this chance of no break."""
    low, high = np.full(len(expected), -12.0), np.full(len(expected), 5.0)
    for _ in range(16):
        middle = np.exp((low + high) / 2)
        too_even = np.log1p(middle * expected) / middle > hazard
        low, high = np.where(too_even, np.log(middle), low), np.where(too_even, high, np.log(middle))
    return np.exp(low)


def _quantiles(mean: Floats, excess: Floats) -> tuple[Ints, Ints]:
    """Of a negative binomial with the variance mean + excess × mean²."""
    limits, rows = np.zeros((2, len(mean)), dtype=np.int32), mean > _TAILS[0]
    limits[:, rows] = nbinom.ppf(_TAILS[:, None], 1 / excess[rows], 1 / (1 + excess[rows] * mean[rows]))
    return limits[0], limits[1]
