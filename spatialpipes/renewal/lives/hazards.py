"""Proportional hazards of retirement: Cox's ratios, and a Weibull curve of age for them to multiply.

Both take spells, in each of which a pipe is watched from a start to a stop and its covariates stay the same. Both give
each cluster's influence on the estimate. The sum of the squared influences is the sandwich estimate of its variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from spatialpipes.numerics import Floats, Ints, Mask

_MAX_STEPS = 40
_TOLERANCE = 1e-8
_SHAPE_BOUNDS = (1, 30)  # Below 1, a pipe would get safer with age.
_AGE_UNIT = 100  # in years; keeps the powers of age near 1


@dataclass(frozen=True)
class Fit:
    """Estimates, and the influence of each cluster (a row) on each of them (a column)."""

    estimates: Floats
    influence: Floats


def fit_cox(start: Floats, stop: Floats, event: Mask, covariates: Floats, stratum: Ints, cluster: Ints) -> Fit | None:
    """Maximise Cox's partial likelihood, with Breslow's rule for ties. None if it has no maximum.

    A covariate that never differs within a risk set gets the coefficient 0.
    """
    # The strata are laid end to end, so that one list of event times serves them all.
    times, rank = np.unique(np.concatenate([start, stop]), return_inverse=True)
    entry_key, exit_key = np.split(rank + np.tile(stratum, 2).astype(np.int64) * len(times), 2)
    event_keys, events = np.unique(exit_key[event], return_counts=True)
    first, after = np.searchsorted(event_keys, np.stack([entry_key, exit_key]), side="right")
    x = covariates - covariates.mean(axis=0)

    def at_risk(values: Floats) -> Floats:
        size = len(events) + 1
        return np.cumsum(np.bincount(first, values, size) - np.bincount(after, values, size))[:-1]

    def over_spell(values: Floats) -> Floats:
        total = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        return total[after] - total[first]

    beta = np.zeros(x.shape[1])
    for _ in range(_MAX_STEPS):
        risk = np.exp(x @ beta)
        total = at_risk(risk)
        if not (total > 0).all():
            return None
        mean = np.column_stack([at_risk(risk * column) for column in x.T]) / total[:, None]
        expected = risk * over_spell(events / total)
        information = (x.T * expected) @ x - (mean.T * events) @ mean
        inverse = np.linalg.pinv(information, rcond=1e-9, hermitian=True)
        step = inverse @ (x.T @ (event - expected))
        if np.abs(step).max() < _TOLERANCE:
            scores = risk[:, None] * over_spell(mean * (events / total)[:, None]) - x * expected[:, None]
            scores[event] += x[event] - mean[after[event] - 1]
            return Fit(beta, _by_cluster(scores, cluster) @ inverse)
        # A full step can overshoot far where a ratio is large.
        beta = beta + step / max(1, np.abs(step).max())
    return None


@dataclass(frozen=True)
class WeibullHazard:
    """A cumulative hazard of exp(level) × (age / 100)^shape. The estimates of ``fit`` are the level and the shape."""

    fit: Fit

    def log_hazard(self, from_age: float, ages: Floats) -> tuple[Floats, Floats]:
        """Return the log of the hazard summed from ``from_age`` to later ages, and its gradient by the estimates."""
        level, shape = self.fit.estimates
        span, by_shape, _ = _spans(np.full(len(ages), from_age), ages, shape)
        return level + np.log(span), np.stack([np.ones(len(ages)), by_shape / span])


def fit_weibull(start: Floats, stop: Floats, event: Mask, covariates: Floats, cox: Fit, cluster: Ints) -> WeibullHazard:
    """Fit the hazard at covariates of 0 by maximum likelihood, given Cox's ratios. Starts and stops are ages.

    The influence includes that which passes through the ratios.
    """
    risk, log_age = np.exp(covariates @ cox.estimates), np.log(stop / _AGE_UNIT)

    def negative_profile_log_likelihood(shape: float) -> float:
        exposure = risk @ ((stop / _AGE_UNIT) ** shape - (start / _AGE_UNIT) ** shape)
        return float(np.log(exposure / shape) - shape * log_age[event].mean())

    options = {"xatol": 1e-7}
    shape = minimize_scalar(negative_profile_log_likelihood, bounds=_SHAPE_BOUNDS, method="bounded", options=options).x
    spans = _spans(start, stop, shape)
    rate = event.sum() / (risk @ spans[0])
    expected, by_shape, by_shape_twice = (rate * risk * each for each in spans)
    scores = np.column_stack([event - expected, event * (1 / shape + log_age) - by_shape])
    information = [[expected.sum(), by_shape.sum()], [by_shape.sum(), by_shape_twice.sum() + event.sum() / shape**2]]
    through_ratios = cox.influence @ covariates.T.dot(np.column_stack([expected, by_shape]))
    influence = (_by_cluster(scores, cluster) - through_ratios) @ np.linalg.inv(information)
    return WeibullHazard(Fit(np.array([np.log(rate), shape]), influence))


def _spans(start: Floats, stop: Floats, shape: float) -> tuple[Floats, Floats, Floats]:
    """Return the rise of age^shape over each spell, and its first and second derivatives by the shape."""
    ages = np.stack([start, stop]) / _AGE_UNIT
    power = ages**shape
    first = xlogy(power, ages)
    second = xlogy(first, ages)
    return power[1] - power[0], first[1] - first[0], second[1] - second[0]


def _by_cluster(values: Floats, cluster: Ints) -> Floats:
    return np.column_stack([np.bincount(cluster, column) for column in values.T])
