"""Tests of each feature's neighbourhood, with further draws where they matter."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from spatialpipes.common import step
from spatialpipes.hotspots.lags import Lags
from spatialpipes.hotspots.p_values import FALSE_DISCOVERY_RATE, discovery_cut, q_values, two_sided_p
from spatialpipes.numerics import Floats, Ints, Mask, workers
from spatialpipes.settings import Settings

_ENOUGH_EXCEEDANCES = 50  # p is then known to about 14% (Besag and Clifford, 1991)
_GROWTH = 3


class LocalTests(NamedTuple):
    """Two-sided p and q, NaN for islands, and whether the neighbours' values lie in the upper tail."""

    p: Floats
    q: Floats
    high: Mask

    @classmethod
    def from_tails(cls, tested: Mask, tails: Ints, draws: Ints | int, floors: Floats) -> "LocalTests":
        """All but ``tested`` hold only the tested features."""
        p, q, high = np.full(len(tested), np.nan), np.full(len(tested), np.nan), np.zeros(len(tested), dtype=bool)
        high[tested] = tails[0] < tails[1]
        p[tested] = np.maximum(two_sided_p(tails.min(axis=0), draws), np.where(high[tested], *floors))
        q[tested] = q_values(p[tested])
        return cls(p, q, high)

    def labels(self, significant: object) -> list[str]:
        """``significant`` names what each feature is if it passes the cut."""
        labels = np.where(self.q <= FALSE_DISCOVERY_RATE, np.asarray(significant), "ns")
        return np.where(np.isnan(self.p), "isolated", labels).tolist()


def local_tests(
    values: Floats, weights: csr_array, floors: Floats, settings: Settings, *, further_draws: bool = True
) -> LocalTests:
    """``floors`` is the least p that each feature may get for high (row 0) and for low (row 1) neighbours."""
    tested = np.diff(weights.indptr) > 0
    rows, floors = np.flatnonzero(tested), floors[:, tested]
    # Enough for a lone discovery to pass its cut several times over.
    most_draws = int(8 * len(rows) / FALSE_DISCOVERY_RATE)
    with step("Local tests"), workers(settings.thread_count) as spread:
        lags = Lags(values, weights, settings.seed)
        tails, draws = lags.tails(rows, settings.permutations, spread), np.full(len(rows), settings.permutations)
        # The cut moves as p-values sharpen, so a feature that was clear of it may be taken up again.
        while further_draws and (unresolved := _unresolved(tails, draws, floors) & (draws < most_draws)).any():
            fewest = int(draws[unresolved].min())
            active = np.flatnonzero(unresolved & (draws == fewest))
            more = min(_GROWTH * fewest, most_draws) - fewest
            tails[:, active] += lags.tails(rows[active], more, spread)
            draws[active] += more
    return LocalTests.from_tails(tested, tails, draws, floors)


def _unresolved(tails: Ints, draws: Ints, floors: Floats) -> Mask:
    """The features that further draws could still move across the false-discovery cut."""
    tail, floor = tails.min(axis=0), np.where(tails[0] < tails[1], floors[0], floors[1])
    p = np.maximum(two_sided_p(tail, draws), floor)
    open_ = np.flatnonzero(tail < _ENOUGH_EXCEEDANCES)
    tail, draws, floor = tail[open_], draws[open_], floor[open_]
    margin = 2.5 * np.sqrt(tail)
    lowest, highest = p.copy(), two_sided_p(tail + margin + 2, draws)
    lowest[open_] = np.maximum(2 * (tail - margin) / draws, floor)
    unresolved = np.zeros(len(p), dtype=bool)
    unresolved[open_] = (lowest[open_] <= discovery_cut(lowest)) & (highest > np.maximum(discovery_cut(p), floor))
    return unresolved
