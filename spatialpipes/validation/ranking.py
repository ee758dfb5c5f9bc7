"""How well an ordering of the pipes puts the later breaks first."""

import numpy as np

from spatialpipes.numerics import Array, Floats

CAUGHT_AT = (1, 5, 10, 20)


class Ranking:
    """Highest score first. Tied pipes make one straight step of every curve."""

    def __init__(self, score: Floats) -> None:
        # Single precision, so that rounding does not part pipes that a model takes for the same.
        self._step = np.unique(-score.astype(np.float32), return_inverse=True)[1]

    def running(self, amount: Array) -> Floats:
        return np.r_[0, np.cumsum(np.bincount(self._step, amount))]

    def curve(self, cost: Array, gain: Array) -> tuple[Floats, Floats]:
        """The share of all gain against the share of all cost."""
        x, y = self.running(cost), self.running(gain)
        return x / max(x[-1], 1e-300), y / max(y[-1], 1e-300)

    def area(self, cost: Array, gain: Array) -> float:
        x, y = self.curve(cost, gain)
        return float(np.trapezoid(y, x))

    def capture(self, length_m: Floats, breaks: Array) -> dict[str, float]:
        x, y = self.curve(length_m, breaks)
        caught = {f"caught_{share}": float(100 * np.interp(share / 100, x, y)) for share in CAUGHT_AT}
        return caught | {"area": float(np.trapezoid(y, x))}

    def precision_recall(self, broke: Array) -> tuple[Floats, Floats]:
        found, flagged = self.running(broke)[1:], self.running(np.ones(len(broke)))[1:]
        return found / flagged, found / found[-1]

    def best(self, count: float) -> Floats:
        """1 for the first ``count`` pipes; those tied at the limit share what is left."""
        before = self.running(np.ones(len(self._step)))
        return np.clip((count - before[:-1]) / np.diff(before), 0, 1)[self._step]
