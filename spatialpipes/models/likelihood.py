"""Maximum likelihood for a linear predictor and a few shape parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.numerics import Floats

# (each row's linear predictor, the shapes) to (log-likelihood, its slope in each predictor, its slope in each shape)
Likelihood = Callable[[Floats, Floats], tuple[float, Floats, Floats]]

_MOST_STEPS = 100
_NUDGE = 1e-6
_NO_MORE_GAIN = 1e-9
_LONGEST_STEP = 3.0


class Maximum(NamedTuple):
    estimates: Floats  # the coefficients, then the shapes
    covariance: Floats
    log_likelihood: float  # with the prior's share


def maximise(likelihood: Likelihood, x: Floats, start: Floats, precision: Floats) -> Maximum:
    """Newton's method, with a normal prior around 0 of the given ``precision`` for each parameter.

    Rows are independent, so nudging all predictors at once gives every row's curvature. A general optimiser
    would need a pass over the data for each coefficient.
    """
    split = x.shape[1]

    def objective(at: Floats) -> float:
        return float(likelihood(x @ at[:split], at[split:])[0] - precision @ at**2 / 2)

    with np.errstate(all="ignore"):
        at, height = start, objective(start)
        for _ in range(_MOST_STEPS):
            slope, information = _derivatives(likelihood, x, at)
            slope, information = slope - precision * at, information + np.diag(precision)
            if not np.isfinite(information).all() or not np.isfinite(slope).all():
                break
            curvatures, axes = np.linalg.eigh(information)
            step = axes @ (slope @ axes / np.maximum(np.abs(curvatures), 1e-12))
            if slope @ step < _NO_MORE_GAIN * max(1, abs(height) / 1000):
                if curvatures[0] <= 0:
                    break
                return Maximum(at + step, (axes / curvatures) @ axes.T, height)
            step *= min(1, _LONGEST_STEP / np.abs(step).max())
            for _ in range(30):
                if (reached := objective(at + step)) > height:
                    break
                step /= 2
            else:
                break
            at, height = at + step, reached
    raise FitError("its likelihood has no clear maximum")


def _derivatives(likelihood: Likelihood, x: Floats, at: Floats) -> tuple[Floats, Floats]:
    split = x.shape[1]
    predictor, shapes = x @ at[:split], at[split:]
    _, by_row, by_shape = likelihood(predictor, shapes)
    information = np.zeros((len(at), len(at)))
    information[:split, :split] = (x.T * (by_row - likelihood(predictor + _NUDGE, shapes)[1])) @ x / _NUDGE
    for number, nudge in enumerate(np.eye(len(shapes)) * _NUDGE, split):
        _, row_after, shape_after = likelihood(predictor, shapes + nudge)
        column = np.concatenate([(by_row - row_after) @ x, by_shape - shape_after]) / _NUDGE
        information[number] = information[:, number] = column
    return np.concatenate([by_row @ x, by_shape]), information


def poisson_likelihood(counts: Floats, offset: Floats, weights: Floats | float = 1.0) -> Likelihood:
    def likelihood(predictor: Floats, shapes: Floats) -> tuple[float, Floats, Floats]:
        mean = np.exp(predictor + offset)
        return float(np.sum(weights * (counts * predictor - mean))), weights * (counts - mean), shapes

    return likelihood
