"""Computes permutation p-values, and corrects them for multiple tests."""

from typing import Any

import numpy as np

from spatialpipes.numerics import Floats

FALSE_DISCOVERY_RATE = 0.05
# Sums of the same values in another order differ by rounding, and must still count as ties.
# The tolerance is relative to their size.
TIE_TOLERANCE = 1e-9


def two_sided_p(smaller_tail: Any, draws: Any) -> Any:
    """Return the two-sided p-value of a permutation test. ``smaller_tail`` includes ties, which are in both tails."""
    return np.minimum(1, 2 * (smaller_tail + 1) / (draws + 1))


def q_values(p: Floats) -> Floats:
    """Adjust p-values for the false discovery rate, by the method of Benjamini and Hochberg (1995)."""
    descending = np.argsort(-p)
    q = np.empty(len(p))
    q[descending] = np.minimum.accumulate(p[descending] * (len(p) / np.arange(len(p), 0, -1)))
    return q


def fdr_threshold(p: Floats) -> float:
    """Return the p-value up to which tests are discoveries. If none is, return the one that the first would need."""
    small = np.sort(p[p <= FALSE_DISCOVERY_RATE])
    thresholds = FALSE_DISCOVERY_RATE * np.arange(1, len(small) + 1) / len(p)
    return float(thresholds[small <= thresholds].max(initial=FALSE_DISCOVERY_RATE / len(p)))
