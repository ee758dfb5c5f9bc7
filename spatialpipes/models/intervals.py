"""90% prediction intervals for the number of breaks, for any model.

Counts are taken as negative binomial, with the variance mean + dispersion × mean². The dispersion adds up that of
the pipes themselves, the uncertainty of the network's overall rate, and that of a cohort's share in it.
"""

import numpy as np
from scipy.stats import nbinom

from spatialpipes.models.trend import BreakTrend
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints, Mask

_TAILS = np.array([0.05, 0.95])
# Coefficients of variation.
_LARGEST_RATE_CV = 2.0
_RATE_CV_WITHOUT_RECORDS = 0.7  # about a factor of 3 either way
_COHORT_DRIFT_CV = 0.05
_BORROWED_BREAKS = 10  # what a model learns about a cohort from the other cohorts is worth this many breaks


class Intervals:
    """The intervals of one forecast, from every pipe's expected breaks and cumulative hazard over ``years``."""

    def __init__(
        self, network: Network, expected: Floats, hazard: Floats, years: float, *, drift: bool = False
    ) -> None:
        in_service = network.pipes["in_service"].to_numpy()
        self._counts = network.break_counts().to_numpy() * in_service
        self._expected = np.where(in_service, expected, 0)
        self._dispersion = dispersion(self._expected, np.where(in_service, hazard, 0))
        self._shift, self._rate_variance = _doubt_about_the_rate(network, self._expected.sum(), years, drift)

    def of_total(self, pipes: Mask | slice = slice(None), share_followed: float = 1.0) -> tuple[int, int]:
        """Return the interval of these pipes' total, scaled down where some are retired before the horizon."""
        expected = self._expected[pipes]
        mean = max(expected.sum(), 1e-12)
        # A cohort's share of the total is known only as well as its own breaks tell, and shifts with time.
        share_variance = (1 - mean / max(self._expected.sum(), 1e-12)) * (
            _COHORT_DRIFT_CV**2 + 1 / (self._counts[pipes].sum() + _BORROWED_BREAKS)
        )
        total_dispersion = self._dispersion[pipes] @ expected**2 / mean**2 + self._rate_variance + share_variance
        low, high = count_limits(np.array([mean * share_followed * self._shift]), np.array([total_dispersion]))
        return int(low[0]), int(high[0])

    def of_each_pipe(self) -> tuple[Ints, Ints]:
        return count_limits(self._expected * self._shift, (1 + self._dispersion) * (1 + self._rate_variance) - 1)


def _doubt_about_the_rate(network: Network, total: float, years: float, drift: bool) -> tuple[float, float]:
    """Return the overall rate's mean over its forecast, and its squared coefficient of variation.

    The latter is that of the trend in the yearly totals, widened by how far the model's total lies from the trend's.
    """
    if not network.break_counts().any():
        return 1.0, _RATE_CV_WITHOUT_RECORDS**2
    outlook = BreakTrend(network, drift=drift).outlook(years)
    variance = min(outlook.cv**2 + np.log(max(total, 1e-12) / outlook.breaks) ** 2, _LARGEST_RATE_CV**2)
    return outlook.mean / outlook.breaks, variance


def dispersion(expected: Floats, hazard: Floats) -> Floats:
    """Solve by bisection for 1 / size of the negative binomial with this mean and this cumulative hazard."""
    low, high = np.full(len(expected), -12.0), np.full(len(expected), 5.0)
    for _ in range(16):
        middle = np.exp((low + high) / 2)
        too_low = np.log1p(middle * expected) / middle > hazard
        low, high = np.where(too_low, np.log(middle), low), np.where(too_low, high, np.log(middle))
    return np.exp(low)


def count_limits(mean: Floats, total_dispersion: Floats) -> tuple[Ints, Ints]:
    """Return the 5% and 95% quantiles of a negative binomial."""
    limits, rows = np.zeros((2, len(mean)), dtype=np.int32), mean > _TAILS[0]
    limits[:, rows] = nbinom.ppf(
        _TAILS[:, None], 1 / total_dispersion[rows], 1 / (1 + total_dispersion[rows] * mean[rows])
    )
    return limits[0], limits[1]
