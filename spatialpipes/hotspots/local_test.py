"""Tests each feature's spatial lag by permutation, with further draws where they could change the outcome."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.common import step
from spatialpipes.hotspots.lags import PermutedLags
from spatialpipes.hotspots.p_values import FALSE_DISCOVERY_RATE, fdr_threshold, q_values, two_sided_p
from spatialpipes.numerics import Floats, Ints, Mask, thread_map
from spatialpipes.settings import HotspotOptions

_ENOUGH_EXCEEDANCES = 50  # p is then known to about 14% (Besag and Clifford, 1991)
_DRAW_GROWTH_FACTOR = 3


class LocalTests(NamedTuple):
    """Each feature's two-sided p and q, and whether its spatial lag is in the upper tail. Islands have NaN."""

    p: Floats
    q: Floats
    high: Mask

    @classmethod
    def from_tails(cls, tested: Mask, tails: Ints, draws: Ints | int, p_floors: Floats) -> "LocalTests":
        """Turn counts of draws in each tail into p-values and q-values.

        ``tested`` is a mask over all the features. The other arguments cover only those that were tested.
        """
        p, q, high = np.full(len(tested), np.nan), np.full(len(tested), np.nan), np.zeros(len(tested), dtype=bool)
        high[tested] = tails[0] < tails[1]
        floor = np.where(high[tested], p_floors[0], p_floors[1])
        p[tested] = np.maximum(two_sided_p(tails.min(axis=0), draws), floor)
        q[tested] = q_values(p[tested])
        return cls(p, q, high)

    def labels(self, significant: object) -> list[str]:
        """Label each feature ``isolated``, ``ns``, or with its entry in ``significant`` if it is a discovery."""
        labels = np.where(self.q <= FALSE_DISCOVERY_RATE, np.asarray(significant), "ns")
        return np.where(np.isnan(self.p), "isolated", labels).tolist()


def local_tests(
    values: Floats, weights: csr_array, p_floors: Floats, options: HotspotOptions, *, further_draws: bool = True
) -> LocalTests:
    """Test every feature that has a neighbour, by conditional permutation.

    ``p_floors`` holds the smallest p-value that each feature may get for a high (row 0) and for a low (row 1) spatial
    lag. With ``further_draws``, features near the false-discovery threshold are drawn again until they are clear of it.
    """
    tested = np.diff(weights.indptr) > 0
    rows, p_floors = np.flatnonzero(tested), p_floors[:, tested]
    # This many draws can give a p-value several times smaller than a lone discovery needs.
    max_draws = int(8 * len(rows) / FALSE_DISCOVERY_RATE)
    with step("Local tests"), thread_map(options.thread_count) as parallel_map:
        lags = PermutedLags(values, weights, options.seed)
        tails, draws = lags.tails(rows, options.permutations, parallel_map), np.full(len(rows), options.permutations)
        # The threshold moves as the p-values get more precise, so a feature that was clear of it may be drawn again.
        while further_draws:
            unresolved = _unresolved(tails, draws, p_floors) & (draws < max_draws)
            if not unresolved.any():
                break
            fewest = int(draws[unresolved].min())
            active = np.flatnonzero(unresolved & (draws == fewest))
            more = min(_DRAW_GROWTH_FACTOR * fewest, max_draws) - fewest
            tails[:, active] += lags.tails(rows[active], more, parallel_map)
            draws[active] += more
    return LocalTests.from_tails(tested, tails, draws, p_floors)


def _unresolved(tails: Ints, draws: Ints, p_floors: Floats) -> Mask:
    """Mark the features that further draws could still move across the false-discovery threshold."""
    tail, floor = tails.min(axis=0), np.where(tails[0] < tails[1], p_floors[0], p_floors[1])
    p = np.maximum(two_sided_p(tail, draws), floor)
    few_exceedances = np.flatnonzero(tail < _ENOUGH_EXCEEDANCES)
    tail, draws, floor = tail[few_exceedances], draws[few_exceedances], floor[few_exceedances]
    margin = 2.5 * np.sqrt(tail)  # 2.5 standard errors of a Poisson count
    lowest, highest = p.copy(), two_sided_p(tail + margin + 2, draws)
    lowest[few_exceedances] = np.maximum(2 * (tail - margin) / draws, floor)
    unresolved = np.zeros(len(p), dtype=bool)
    unresolved[few_exceedances] = (lowest[few_exceedances] <= fdr_threshold(lowest)) & (
        highest > np.maximum(fdr_threshold(p), floor)
    )
    return unresolved
