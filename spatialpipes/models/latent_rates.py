"""Forecasts a series of yearly counts whose rate drifts.

The counts are Poisson. The log of each year's rate is an intercept, plus a trend, plus a random walk, plus independent
noise for that year's weather. A few dozen years cannot settle the sizes of these, so the forecast averages over a grid
of them. Each point is weighted by its marginal likelihood, which is how well it forecast each year from those before.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from spatialpipes.numerics import Floats

_INTERCEPT_SD = 1.0


class Dynamics(NamedTuple):
    """The grid of the priors' standard deviations, on the log scale and for one year."""

    trend_sds: tuple[float, ...]
    walk_sds: tuple[float, ...]
    weather_sds: tuple[float, ...]
    trend_years: float | None = None  # after which a trend has faded to 1/e; None if it lasts
    most_years: int | None = None  # of the past that count at all
    # Averaging over the doubt about the level would raise every forecast, as the doubt is on the log scale.
    at_likeliest_level: bool = False


class Outlook(NamedTuple):
    breaks: float  # expected in the coming years
    cv: float  # the coefficient of variation of that expectation
    memory_years: int  # the latest so many years carry half of the records' weight in it
    mean: float  # over the doubt about the level; above ``breaks`` where that is at the likeliest level


def forecast_counts(observed: Floats, expected: Floats, expected_ahead: Floats, dynamics: Dynamics) -> Outlook:
    """Forecast the sum of the coming years. The ``expected`` counts of past and coming years are the offsets."""
    if dynamics.most_years is not None:
        observed, expected = observed[-dynamics.most_years :], expected[-dynamics.most_years :]
    time = np.arange(len(observed) + len(expected_ahead)) - len(observed) + 0.5
    spans = np.abs(time)[:, None], np.abs(time), np.abs(time[:, None] - time)
    walk = (spans[0] + spans[1] - spans[2]) / 2
    trend = np.outer(time, time)
    if (fading := dynamics.trend_years) is not None:
        # The slope is an Ornstein-Uhlenbeck process, and this is the covariance of its integral.
        first, second, between = (fading**2 * (span / fading + np.expm1(-span / fading)) for span in spans)
        trend = first + second - between
    grid = np.array(list(product(dynamics.trend_sds, dynamics.walk_sds, dynamics.weather_sds)))
    priors = (
        _INTERCEPT_SD**2 + trend_sd**2 * trend + walk_sd**2 * walk + weather_sd**2 * np.eye(len(time))
        for trend_sd, walk_sd, weather_sd in grid
    )
    fits = [_predict(observed, expected, expected_ahead, prior) for prior in priors]
    log_marginal, likeliest, mean, square, year_weights = map(np.array, zip(*fits, strict=True))
    posterior = softmax(log_marginal)
    cv = np.sqrt(max(posterior @ square / (posterior @ mean) ** 2 - 1, 0))
    # An old year that tilts the trend has a negative weight, and counts no less for that.
    latest_first = np.cumsum(np.abs(posterior @ year_weights)[::-1])
    breaks = likeliest * np.exp(grid[:, 2] ** 2 / 2) if dynamics.at_likeliest_level else mean
    memory_years = int(np.argmax(latest_first >= latest_first[-1] / 2)) + 1
    return Outlook(float(posterior @ breaks), float(cv), memory_years, float(posterior @ mean))


def _predict(
    observed: Floats, expected: Floats, expected_ahead: Floats, prior: Floats
) -> tuple[float, float, float, float, Floats]:
    """Return the log marginal likelihood, the coming total, and each past year's weight in that.

    The total is given at the likeliest rates, and by its first two moments. All come from Laplace's approximation.
    ``prior`` is the covariance of the log rate ratios of the past years, followed by those of the coming years.
    """
    past = len(observed)
    past_covariance, cross_covariance = prior[:past, :past], prior[past:, :past]
    log_ratio = np.log((observed + 0.5) / (expected + 0.5))
    for _ in range(50):
        mean = expected * np.exp(log_ratio)
        noisy = past_covariance + np.diag(1 / mean)
        weights = np.linalg.solve(noisy, log_ratio + observed / mean - 1)
        before, log_ratio = log_ratio, log_ratio + np.clip(past_covariance @ weights - log_ratio, -1, 1)
        if np.abs(log_ratio - before).max() < 1e-9:
            break
    log_marginal = (
        observed @ log_ratio - mean.sum() - (log_ratio @ weights + np.linalg.slogdet(noisy)[1] + np.log(mean).sum()) / 2
    )
    gain = np.linalg.solve(noisy, cross_covariance.T)
    covariance = prior[past:, past:] - cross_covariance @ gain
    likeliest = expected_ahead * np.exp(cross_covariance @ weights)
    coming = likeliest * np.exp(np.diag(covariance) / 2)
    return log_marginal, likeliest.sum(), coming.sum(), float(coming @ np.exp(covariance) @ coming), gain.mean(axis=1)
