"""How well an ordering of the pipes puts the later breaks first."""

import numpy as np

from spatialpipes.numerics import Array, Floats, tie_groups

CAUGHT_AT = (1, 5, 10, 20)


class Ranking:
    """Pipes in order of falling score. Tied pipes make one straight step of every curve."""

    def __init__(self, score: Floats) -> None:
        self._step = tie_groups(-score)

    def cumulative(self, amount: Array) -> Floats:
        """Return the running total down the ranking, starting at 0."""
        return np.r_[0, np.cumsum(np.bincount(self._step, amount))]

    def curve(self, cost: Array, gain: Array) -> tuple[Floats, Floats]:
        """Return the cumulative share of the cost as x, and that of the gain as y."""
        x, y = self.cumulative(cost), self.cumulative(gain)
        return x / max(x[-1], 1e-300), y / max(y[-1], 1e-300)

    def area(self, cost: Array, gain: Array) -> float:
        x, y = self.curve(cost, gain)
        return float(np.trapezoid(y, x))

    def capture(self, length_m: Floats, breaks: Array) -> dict[str, float]:
        """Return the percentage of the breaks on the worst shares of the length, and the area under that curve."""
        x, y = self.curve(length_m, breaks)
        caught = {f"caught_{share}": float(100 * np.interp(share / 100, x, y)) for share in CAUGHT_AT}
        return caught | {"area": float(np.trapezoid(y, x))}

    def precision_recall(self, broke: Array) -> tuple[Floats, Floats]:
        hits, flagged = self.cumulative(broke)[1:], self.cumulative(np.ones(len(broke)))[1:]
        return hits / flagged, hits / hits[-1]

    def worst_share(self, length_m: Floats, share: float) -> Floats:
        """Return how much of each pipe lies within the first ``share`` of the length, from 0 to 1."""
        before = self.cumulative(length_m)
        return self._within(share * before[-1], before)

    def best(self, count: float) -> Floats:
        """Flag the first ``count`` pipes with 1. Those tied at the limit share the remaining flags."""
        return self._within(count, self.cumulative(np.ones(len(self._step))))

    def _within(self, limit: float, before: Floats) -> Floats:
        """Return the part of each pipe's step that lies below a limit of the running total ``before``."""
        return np.clip((limit - before[:-1]) / np.diff(before), 0, 1)[self._step]
