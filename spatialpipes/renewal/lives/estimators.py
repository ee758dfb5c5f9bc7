"""The Turnbull, Weibull and Herz estimates of a survival curve from left-truncated, right-censored lives.

They follow Le Gat, Kropp and Poulton, "Is the service life of water distribution pipelines linked to their failure
rate?".
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from spatialpipes.numerics import Array, Floats, Mask
from spatialpipes.renewal.lives.curves import Curve, Herz, StepCurve, Weibull

# One retirement among two or three pipes would halve the curve at every later age.
MIN_AT_RISK = 10
_SHAPE_BOUNDS = (1, 30)  # Below 1, a pipe would get safer with age.
_HERZ_POINTS = 100
_HERZ_BOUNDS = ([0, np.log(1e-5)], [60, np.log(3)])  # of log(1 + η) and log γ


class Lives:
    """Pipes that were each observed from ``entry_age`` to a later ``exit_age``, and then retired or censored.

    ``first_age`` and ``last_age`` bound the ages at which enough pipes were at risk, and ``retirements`` counts those
    that happened while enough were.
    """

    def __init__(self, entry_age: Floats, exit_age: Floats, retired: Mask) -> None:
        self._ages, positions = np.unique(np.concatenate([entry_age, exit_age]), return_inverse=True)
        self._entry_positions, self._exit_positions = np.split(positions, 2)
        self._retired = retired
        retirements, _, self._pipes_at_risk = self._life_table(np.ones(len(entry_age)))
        enough_at_risk = self._pipes_at_risk >= MIN_AT_RISK
        self._is_step = enough_at_risk & (retirements > 0)
        self.retirements = int(retirements[self._is_step].sum())
        supported = np.flatnonzero(enough_at_risk)
        self.first_age = float(self._ages[supported[0] - 1]) if len(supported) else np.nan
        self.last_age = float(self._ages[supported[-1]]) if len(supported) else np.nan

    def at_risk(self, ages: Floats) -> Floats:
        """Return the number of pipes under observation just after each age."""
        return np.append(self._pipes_at_risk, 0)[np.searchsorted(self._ages, ages, side="right")]

    def fit(self, weights: Floats, resistance_years: float, herz_start: Curve | None = None) -> dict[str, Curve]:
        """Return the three curves by method. The Herz fit starts from ``herz_start``, if that is given."""
        retirements, net_exits, at_risk = self._life_table(weights)
        weibull = self._fit_weibull(retirements, net_exits)
        # Without interval censoring, Turnbull's iteration converges to this product-limit estimate.
        survival: Array = np.cumprod(np.clip(1 - retirements[self._is_step] / at_risk[self._is_step], 0, 1))
        turnbull = StepCurve(self._ages[self._is_step], survival, self.first_age, self.last_age)
        # The records say nothing of survival up to the first age, so the Weibull curve supplies it.
        survival_at_first_age = float(np.exp(weibull.log_survival(np.array(self.first_age))))
        return {
            "turnbull": replace(turnbull, survival_at_first_age=survival_at_first_age),
            "weibull": weibull,
            "herz": self._fit_herz(turnbull, resistance_years, herz_start if isinstance(herz_start, Herz) else None),
        }

    def _life_table(self, weights: Floats) -> tuple[Array, Array, Array]:
        """Return, for each age, the weighted retirements, exits less entries, and number at risk just before it."""
        count = len(self._ages)
        exits = np.bincount(self._exit_positions, weights, count)
        net_exits = exits - np.bincount(self._entry_positions, weights, count)
        retirements = np.bincount(self._exit_positions[self._retired], weights[self._retired], count)
        return retirements, net_exits, np.cumsum(net_exits[::-1])[::-1]

    def _fit_weibull(self, retirements: Floats, net_exits: Floats) -> Weibull:
        """Fit by maximum likelihood. Only the shape is searched, since the best scale for it has a closed form."""
        oldest, positive = self._ages[-1], self._ages > 0
        log_ages = np.log(self._ages[positive] / oldest)
        net_exits = net_exits[positive] / retirements.sum()
        mean_log_age = np.average(log_ages, weights=retirements[positive])

        def exposure(shape: float) -> float:
            return float((net_exits * np.exp(shape * log_ages)).sum())

        def negative_profile_log_likelihood(shape: float) -> float:
            return np.log(exposure(shape) / shape) - shape * mean_log_age

        best = minimize_scalar(
            negative_profile_log_likelihood, bounds=_SHAPE_BOUNDS, method="bounded", options={"xatol": 1e-7}
        )
        shape = float(best.x)
        return Weibull(float(oldest * exposure(shape) ** (1 / shape)), shape)

    def _fit_herz(self, turnbull: StepCurve, tau: float, start: Herz | None) -> Herz:
        """Fit by least squares to Turnbull's curve, with both curves conditional on reaching the first age."""
        ages = np.linspace(self.first_age, self.last_age, _HERZ_POINTS)
        target = np.exp(turnbull.log_survival(ages))

        def curve(parameters: Floats) -> Herz:
            return Herz(float(np.expm1(parameters[0])), float(np.exp(parameters[1])), tau)

        def residuals(parameters: Floats) -> Floats:
            log_survival = curve(parameters).log_survival(ages)
            return np.exp(log_survival - log_survival[0]) - target

        if start is None:
            # The sum of squares has plateaus, so the search begins at the best point of a coarse grid.
            grid = np.stack(np.meshgrid(np.geomspace(0.1, 40, 14), np.linspace(-8, 0, 25)), axis=-1).reshape(-1, 2)
            initial = min(grid, key=lambda parameters: float((residuals(parameters) ** 2).sum()))
        else:
            initial = np.clip([np.log1p(start.eta), np.log(start.gamma)], *_HERZ_BOUNDS)
        return curve(least_squares(residuals, initial, bounds=_HERZ_BOUNDS, gtol=1e-12).x)
