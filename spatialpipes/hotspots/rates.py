"""Smooths counts over unequal exposures with a Poisson-gamma model."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import betainc, betaincc

from spatialpipes.hotspots.weights import neighbour_sums
from spatialpipes.numerics import Floats

_MAX_ITERATIONS = 100
_POISSON_SHAPE = 1e6  # a negative binomial with this shape is Poisson for all purposes


class SmoothedRates:
    """Empirical-Bayes rates, and the corrections that their permutation tests need.

    Rates are not exchangeable: no event on a large exposure says more than none on a small one. Permutation alone finds
    cold spots wherever large exposures lie together, so both the global and the local tests are corrected.
    """

    def __init__(self, counts: Floats, exposure: Floats) -> None:
        self._counts = counts
        self._expected = expected = exposure * (counts.sum() / exposure.sum())
        self.dispersion = 0.0  # the variance of the true rates over their squared mean
        for _ in range(_MAX_ITERATIONS):
            # These weights keep one huge exposure, or an event on a tiny one, from deciding either estimate.
            weight, previous = 1 / (1 + self.dispersion * expected), self.dispersion
            # The prior mean is set so that the values sum to zero. "High" then means more events than expected.
            expected = expected * ((weight * counts).sum() / (weight * expected).sum())
            excess = (weight**2 * ((counts - expected) ** 2 - counts)).sum()
            self.dispersion = (previous + max(float(excess / ((weight * expected) ** 2).sum()), 0)) / 2
            if abs(self.dispersion - previous) <= 1e-9 * previous:
                break
        self._variances = expected / (1 + self.dispersion * expected)
        # This is the posterior mean rate less the prior mean, rescaled to keep its order as the dispersion nears zero.
        self.values = (counts - expected) / (1 + self.dispersion * expected)

    def sd_inflation(self, weights: csr_array) -> float:
        """Return the factor, at least 1, by which permutations understate the standard deviation of global I.

        It exceeds 1 where the noisy rates lie together.
        """
        relative = self._variances / self._variances.mean()
        as_located, shuffled = neighbour_sums(weights, np.column_stack([relative, np.ones(len(relative))]), power=2).T
        return max(float(np.sqrt((relative * as_located).sum() / shuffled.sum())), 1)

    def p_floors(self, weights: csr_array) -> Floats:
        """Return the smallest p-value that each feature may get for a high (row 0) and for a low (row 1) spatial lag.

        It is twice the negative-binomial probability of so many, or so few, events among the feature's neighbours.
        """
        counts, expected = self._counts, self._expected
        # The part of the dispersion that neighbours share is the pattern being sought, not noise.
        excess = counts - expected
        shared_dispersion = max((excess * (weights @ excess)).sum() / (expected * (weights @ expected)).sum(), 0)
        unshared_dispersion = (1 + self.dispersion) / (1 + shared_dispersion) - 1
        observed, mean, squares = neighbour_sums(weights, np.column_stack([counts, expected, expected**2]), power=0).T
        mean = np.where(mean > 0, mean, 1)  # an island has no neighbours, and so a mean of 0
        shape = 1 / np.maximum(unshared_dispersion * squares / mean**2, 1 / _POISSON_SHAPE)
        probability = mean / (mean + shape)
        upper_tail = np.where(observed > 0, betainc(np.maximum(observed, 1), shape, probability), 1)
        return np.minimum(1, 2 * np.array([upper_tail, betaincc(observed + 1, shape, probability)]))
