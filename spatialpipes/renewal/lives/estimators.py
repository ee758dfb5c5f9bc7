"""Three estimates of a survival curve from left-truncated, right-censored lives.

After Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to their failure rate?".
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from spatialpipes.numerics import Array, Floats, Mask
from spatialpipes.renewal.lives.curves import Curve, Herz, Steps, Weibull

# One retirement among two or three pipes would halve the curve at every later age.
FEWEST_AT_RISK = 10
_SHAPES = (1, 30)  # below 1 a pipe would get safer with age
_HERZ_POINTS = 100
_HERZ_BOUNDS = ([0, np.log(1e-5)], [60, np.log(3)])  # of log(1 + η) and log γ


class Lives:
    """Pipes that were each watched from the age ``entry`` to the later age ``leaving``, and then retired or not."""

    def __init__(self, entry: Floats, leaving: Floats, retired: Mask) -> None:
        self._ages, place = np.unique(np.concatenate([entry, leaving]), return_inverse=True)
        self._entry, self._leaving = np.split(place, 2)
        self._retired = retired
        retirements, _, self._counts = self._tally(np.ones(len(entry)))
        well_watched = self._counts >= FEWEST_AT_RISK
        self._is_step = well_watched & (retirements > 0)
        self.retirements = int(retirements[self._is_step].sum())
        ends = np.flatnonzero(well_watched)
        self.first_age = float(self._ages[ends[0] - 1]) if len(ends) else np.nan
        self.last_age = float(self._ages[ends[-1]]) if len(ends) else np.nan

    def at_risk(self, ages: Floats) -> Floats:
        """How many pipes were being watched just after each age."""
        return np.append(self._counts, 0)[np.searchsorted(self._ages, ages, side="right")]

    def fit(self, weights: Floats, resistance: float, near: Curve | None = None) -> dict[str, Curve]:
        """The three curves. ``near`` is a Herz curve to start from."""
        retirements, net_leaving, at_risk = self._tally(weights)
        weibull = self._weibull(retirements, net_leaving)
        # Without interval censoring, Turnbull's iteration converges to this product.
        survival: Array = np.cumprod(np.clip(1 - retirements[self._is_step] / at_risk[self._is_step], 0, 1))
        turnbull = Steps(self._ages[self._is_step], survival, self.first_age, self.last_age)
        return {
            "turnbull": replace(turnbull, start=float(np.exp(weibull.log_survival(np.array(self.first_age))))),
            "weibull": weibull,
            "herz": self._herz(turnbull, resistance, near if isinstance(near, Herz) else None),
        }

    def _tally(self, weights: Floats) -> tuple[Array, Array, Array]:
        """At each age: the retired, those leaving less those entering, and those watched just before it."""
        count = len(self._ages)
        net_leaving = np.bincount(self._leaving, weights, count) - np.bincount(self._entry, weights, count)
        retirements = np.bincount(self._leaving[self._retired], weights[self._retired], count)
        return retirements, net_leaving, np.cumsum(net_leaving[::-1])[::-1]

    def _weibull(self, retirements: Floats, net_leaving: Floats) -> Weibull:
        """Maximum likelihood. For a given shape the best scale has a closed form."""
        oldest, older = self._ages[-1], self._ages > 0
        log_ages, net_leaving = np.log(self._ages[older] / oldest), net_leaving[older] / retirements.sum()
        mean_log_age = np.average(log_ages, weights=retirements[older])

        def exposure(shape: float) -> float:
            return float((net_leaving * np.exp(shape * log_ages)).sum())

        def deviance(shape: float) -> float:
            return np.log(exposure(shape) / shape) - shape * mean_log_age

        shape = float(minimize_scalar(deviance, bounds=_SHAPES, method="bounded", options={"xatol": 1e-7}).x)
        return Weibull(float(oldest * exposure(shape) ** (1 / shape)), shape)

    def _herz(self, turnbull: Steps, tau: float, near: Herz | None) -> Herz:
        """Least squares against Turnbull's curve, both among the pipes that reached its first age."""
        ages = np.linspace(self.first_age, self.last_age, _HERZ_POINTS)
        target = np.exp(turnbull.log_survival(ages))

        def curve(point: Floats) -> Herz:
            return Herz(float(np.expm1(point[0])), float(np.exp(point[1])), tau)

        def misfit(point: Floats) -> Floats:
            logs = curve(point).log_survival(ages)
            return np.exp(logs - logs[0]) - target

        if near is None:
            # The surface has flat stretches, so begin at the best point of a coarse grid.
            grid = np.stack(np.meshgrid(np.geomspace(0.1, 40, 14), np.linspace(-8, 0, 25)), axis=-1).reshape(-1, 2)
            start = min(grid, key=lambda point: float((misfit(point) ** 2).sum()))
        else:
            start = np.clip([np.log1p(near.eta), np.log(near.gamma)], *_HERZ_BOUNDS)
        return curve(least_squares(misfit, start, bounds=_HERZ_BOUNDS, gtol=1e-12).x)
