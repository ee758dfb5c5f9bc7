"""Permutation p-values and their correction for multiple tests."""

from typing import Any

import numpy as np

from spatialpipes.numerics import Floats

FALSE_DISCOVERY_RATE = 0.05
# Sums of the same values in another order differ by rounding, and must still count as ties. Relative to their size.
TIE_TOLERANCE = 1e-9


def two_sided_p(smaller_tail: Any, draws: Any) -> Any:
    """``smaller_tail`` counts ties, which belong to both tails."""
    return np.minimum(1, 2 * (smaller_tail + 1) / (draws + 1))


def q_values(p: Floats) -> Floats:
    """Benjamini and Hochberg (1995)."""
    falling = np.argsort(-p)
    q = np.empty(len(p))
    q[falling] = np.minimum.accumulate(p[falling] * (len(p) / np.arange(len(p), 0, -1)))
    return q


def discovery_cut(p: Floats) -> float:
    """The p-value up to which tests are discoveries; with none, the one that the first would need."""
    small = np.sort(p[p <= FALSE_DISCOVERY_RATE])
    cuts = FALSE_DISCOVERY_RATE * np.arange(1, len(small) + 1) / len(p)
    return float(cuts[small <= cuts].max(initial=FALSE_DISCOVERY_RATE / len(p)))
