"""Poisson regression of counts through time, with errors that allow for overdispersion and for whole odd years."""

from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from spatialpipes.numerics import Floats, Ints

_MOST_STEPS = 100
_LONGEST_STEP = 3.0
_RIDGE = 1e-6  # keeps a month in which nothing ever broke from having an infinite coefficient


class Fit(NamedTuple):
    estimates: Floats
    errors: Floats
    dispersion: float
    freedom: int  # of Student's t for an estimate over its error

    def interval(self, column: int) -> Floats:
        """Return an estimate and the limits of its 95% interval."""
        return self.estimates[column] + np.array([0, -1, 1]) * student.ppf(0.975, self.freedom) * self.errors[column]

    def p_positive(self, column: int) -> float:
        """Return the one-sided p-value for an estimate above 0."""
        return float(student.sf(self.estimates[column] / self.errors[column], self.freedom))


def fit_counts(counts: Floats, exposure: Floats, x: Floats, year: Ints) -> Fit:
    """Fit ``log mean = log exposure + x @ estimates``, where the first column of ``x`` is 1.

    The months of a year share whatever the model leaves out, so each error is the larger of the quasi-Poisson one and
    that from leaving out one year at a time (Mancl and DeRouen's bias-reduced sandwich).
    """
    ridge = _RIDGE * np.eye(x.shape[1])
    estimates = np.r_[np.log(max(counts.sum(), 0.5) / exposure.sum()), np.zeros(x.shape[1] - 1)]
    for _ in range(_MOST_STEPS):
        mean = exposure * np.exp(x @ estimates)
        information = (x.T * mean) @ x + ridge
        step = np.linalg.solve(information, x.T @ (counts - mean) - ridge @ estimates)
        if (size := np.abs(step).max()) < 1e-8:
            break
        estimates = estimates + step * min(1, _LONGEST_STEP / size)
    spare = max(len(counts) - x.shape[1], 1)
    dispersion = float(((counts - mean) ** 2 / np.maximum(mean, 1e-12)).sum() / spare)
    years = [year == each for each in np.unique(year)]
    shifts = [
        np.linalg.solve(information - (x[rows].T * mean[rows]) @ x[rows], x[rows].T @ (counts - mean)[rows])
        for rows in years
    ]
    variances = np.maximum(np.square(shifts).sum(axis=0), max(dispersion, 1) * np.diag(np.linalg.inv(information)))
    return Fit(estimates, np.sqrt(variances), dispersion, max(min(len(years) - 1, spare), 1))
