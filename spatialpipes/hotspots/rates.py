"""Counts over unequal exposures, as Poisson counts whose rates vary like a gamma distribution."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import betainc, betaincc

from spatialpipes.hotspots.weights import neighbour_sums
from spatialpipes.numerics import Floats

_MOST_ROUNDS = 100
_POISSON_SHAPE = 1e6  # a negative binomial with this shape is Poisson for all purposes


class Rates:
    """Empirical-Bayes rates, and what shuffling them gets wrong.

    Rates are not exchangeable: no event on a large exposure says more than none on a small one. Shuffling alone
    finds cold spots wherever large exposures lie together, so both tests need a correction.
    """

    def __init__(self, counts: Floats, exposure: Floats) -> None:
        self._counts = counts
        self._expected = expected = exposure * (counts.sum() / exposure.sum())
        self.dispersion = 0.0  # the variance of the true rates over their squared mean
        for _ in range(_MOST_ROUNDS):
            # These weights keep one huge exposure from deciding either estimate, and no event on a tiny one can.
            trust, before = 1 / (1 + self.dispersion * expected), self.dispersion
            # The prior mean at which the smoothed rates average out, so that "high" means more events than expected.
            expected = expected * ((trust * counts).sum() / (trust * expected).sum())
            excess = (trust**2 * ((counts - expected) ** 2 - counts)).sum()
            self.dispersion = (before + max(float(excess / ((trust * expected) ** 2).sum()), 0)) / 2
            if abs(self.dispersion - before) <= 1e-9 * before:
                break
        self._variances = expected / (1 + self.dispersion * expected)
        # The posterior mean rate, less the prior's and rescaled: it keeps its order as the dispersion goes to zero.
        self.values = (counts - expected) / (1 + self.dispersion * expected)

    def widening(self, weights: csr_array) -> float:
        """How much more global I varies by chance than among shuffles, where the noisy rates lie together."""
        relative = self._variances / self._variances.mean()
        placed, shuffled = neighbour_sums(weights, np.column_stack([relative, np.ones(len(relative))]), power=2).T
        return max(float(np.sqrt((relative * placed).sum() / shuffled.sum())), 1)

    def p_floors(self, weights: csr_array) -> Floats:
        """Twice the chance of so many (row 0) and of so few (row 1) events among each feature's neighbours."""
        counts, expected = self._counts, self._expected
        # The part of the dispersion that neighbours share is the pattern being sought, not noise.
        excess = counts - expected
        shared = max((excess * (weights @ excess)).sum() / (expected * (weights @ expected)).sum(), 0)
        own = (1 + self.dispersion) / (1 + shared) - 1
        seen, mean, squares = neighbour_sums(weights, np.column_stack([counts, expected, expected**2]), power=0).T
        mean = np.where(mean > 0, mean, 1)  # islands
        shape = 1 / np.maximum(own * squares / mean**2, 1 / _POISSON_SHAPE)
        chance = mean / (mean + shape)
        so_many = np.where(seen > 0, betainc(np.maximum(seen, 1), shape, chance), 1)
        return np.minimum(1, 2 * np.array([so_many, betaincc(seen + 1, shape, chance)]))
