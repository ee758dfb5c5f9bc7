"""Maximum likelihood for a linear predictor and a few shape parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.numerics import Floats

# Takes each row's linear predictor and the shape parameters. Returns the log-likelihood, its derivative with respect
# to each row's predictor, and its derivative with respect to each shape.
Likelihood = Callable[[Floats, Floats], tuple[float, Floats, Floats]]

_MOST_STEPS = 100
_DIFFERENCE_STEP = 1e-6
_TOLERANCE = 1e-9
_LONGEST_STEP = 3.0


class Maximum(NamedTuple):
    estimates: Floats  # the coefficients, then the shapes
    covariance: Floats
    log_likelihood: float  # penalised by the prior


def maximise(likelihood: Likelihood, x: Floats, start: Floats, precision: Floats) -> Maximum:
    """Maximise by Newton's method, with a normal prior around 0 of the given ``precision`` for each parameter.

    Rows are independent, so one finite difference in all predictors at once gives every row's second derivative.
    A general optimiser would need a pass over the data for each coefficient.
    """
    split = x.shape[1]

    def objective(theta: Floats) -> float:
        return float(likelihood(x @ theta[:split], theta[split:])[0] - precision @ theta**2 / 2)

    with np.errstate(all="ignore"):
        theta, value = start, objective(start)
        for _ in range(_MOST_STEPS):
            gradient, information = _derivatives(likelihood, x, theta)
            gradient, information = gradient - precision * theta, information + np.diag(precision)
            if not np.isfinite(information).all() or not np.isfinite(gradient).all():
                break
            eigenvalues, eigenvectors = np.linalg.eigh(information)
            step = eigenvectors @ (gradient @ eigenvectors / np.maximum(np.abs(eigenvalues), 1e-12))
            if gradient @ step < _TOLERANCE * max(1, abs(value) / 1000):
                if eigenvalues[0] <= 0:
                    break
                return Maximum(theta + step, (eigenvectors / eigenvalues) @ eigenvectors.T, value)
            step *= min(1, _LONGEST_STEP / np.abs(step).max())
            for _ in range(30):
                if (reached := objective(theta + step)) > value:
                    break
                step /= 2
            else:
                break
            theta, value = theta + step, reached
    raise FitError("its likelihood has no clear maximum")


def _derivatives(likelihood: Likelihood, x: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and the observed information."""
    split = x.shape[1]
    predictor, shapes = x @ theta[:split], theta[split:]
    _, by_row, by_shape = likelihood(predictor, shapes)
    information = np.zeros((len(theta), len(theta)))
    information[:split, :split] = (
        (x.T * (by_row - likelihood(predictor + _DIFFERENCE_STEP, shapes)[1])) @ x / _DIFFERENCE_STEP
    )
    for number, difference in enumerate(np.eye(len(shapes)) * _DIFFERENCE_STEP, split):
        _, row_after, shape_after = likelihood(predictor, shapes + difference)
        column = np.concatenate([(by_row - row_after) @ x, by_shape - shape_after]) / _DIFFERENCE_STEP
        information[number] = information[:, number] = column
    return np.concatenate([by_row @ x, by_shape]), information


def poisson_likelihood(counts: Floats, offset: Floats, weights: Floats | float = 1.0) -> Likelihood:
    def likelihood(predictor: Floats, shapes: Floats) -> tuple[float, Floats, Floats]:
        mean = np.exp(predictor + offset)
        return float(np.sum(weights * (counts * predictor - mean))), weights * (counts - mean), shapes

    return likelihood
