"""The network's total breaks in the coming years, forecast from its yearly totals.

The counts are Poisson. The log of each year's rate is an intercept, plus a linear trend, plus a random walk, plus
independent noise for that year's weather. A few dozen years cannot settle the variances of the last two, so the
forecast averages over a grid of them, weighted by marginal likelihood.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from spatialpipes.network import Network, after_first_year, years_observed
from spatialpipes.numerics import Floats

# The priors' standard deviations on the log scale. All but the first are for one year.
_INTERCEPT_SD = 1.0
_TREND_SD = 0.015
_DRIFT_SDS = (0.002, 0.01, 0.03, 0.08)
_WEATHER_SDS = (0.01, 0.06, 0.15, 0.25, 0.45)
_LONGEST_YEARS = 20  # further ahead, the records say nothing more
_LEAST_WHOLE_YEARS = 3
CALIBRATION_YEARS = 5
_PRIOR_BREAKS = 2  # the scale that was fitted with the model counts as this many local breaks


class Outlook(NamedTuple):
    breaks: float  # expected on the pipes in service
    cv: float  # the coefficient of variation of that expectation


class BreakTrend:
    """A network's observed yearly counts, with the counts expected from its length of each material as the offset."""

    def __init__(self, network: Network) -> None:
        self._network = network = after_first_year(network)
        span = network.window_end - network.window_start
        # Part of a year has only some of the seasons, so it counts only where there is little else.
        count = (
            int(span + 0.01) if span >= _LEAST_WHOLE_YEARS and network.undated_counts is None else int(np.ceil(span))
        )
        self._edges = network.window_end - np.arange(count, -1, -1)
        material, length_m = network.pipes["material"], network.pipes["length_m"]
        counts, exposure = network.break_counts(), length_m * years_observed(network)
        observed, metre_years = (each.groupby(material).transform("sum") for each in (counts, exposure))
        overall = max(counts.sum(), 0.5) / max(exposure.sum(), 1e-9)
        self._pipe_rates = (length_m * (observed + 0.5) / (metre_years + 0.5 / overall)).to_numpy()

    def outlook(self, years: float) -> Outlook:
        """Forecast the total for the next ``years``."""
        network, pipe_rates = self._network, self._pipe_rates
        observed, expected = self._yearly_counts()
        ahead = np.diff(np.minimum(np.arange(np.ceil(min(years, _LONGEST_YEARS)) + 1), years))
        expected_ahead = ahead * years / ahead.sum() * pipe_rates[network.pipes["in_service"]].sum()
        time = np.arange(len(observed) + len(ahead)) - len(observed) + 0.5
        walk = (np.abs(time)[:, None] + np.abs(time) - np.abs(time[:, None] - time)) / 2
        linear = _INTERCEPT_SD**2 + _TREND_SD**2 * np.outer(time, time)
        choices = list(product(_DRIFT_SDS, _WEATHER_SDS))
        priors = (linear + drift**2 * walk + weather**2 * np.eye(len(time)) for drift, weather in choices)
        log_marginal, mean, square = np.array(
            [_predict(observed, expected, expected_ahead, prior) for prior in priors]
        ).T
        posterior = softmax(log_marginal)
        cv = np.sqrt(max(posterior @ square / (posterior @ mean) ** 2 - 1, 0))
        return Outlook(float(posterior @ mean), float(cv))

    def _yearly_counts(self) -> tuple[Floats, Floats]:
        """Return the observed and the expected breaks of each year."""
        network = self._network
        expected = np.diff([self._pipe_rates @ np.clip(edge, *network.observation_periods) for edge in self._edges])
        if network.undated_counts is not None:
            return expected / expected.sum() * network.break_counts().sum(), expected
        observed = np.histogram(network.break_times, self._edges)[0]
        return np.where(expected > 1e-9, observed, 0), np.maximum(expected, 1e-9)


def calibration_factor(network: Network, expected: Floats, fitted: float | None) -> float:
    """Return the factor that scales a model's ``expected`` breaks in ``CALIBRATION_YEARS`` to the trend's total.

    It is shrunk towards ``fitted``, the factor on the training data, which is used alone if the network has no breaks.
    """
    if not (breaks := network.break_counts().sum()) or not (total := expected[network.pipes["in_service"]].sum()):
        return fitted or 1.0
    local = BreakTrend(network).outlook(CALIBRATION_YEARS).breaks / total
    return float(local * ((fitted or local) / local) ** (_PRIOR_BREAKS / (_PRIOR_BREAKS + breaks)))


def _predict(observed: Floats, expected: Floats, expected_ahead: Floats, prior: Floats) -> tuple[float, float, float]:
    """Return the log marginal likelihood and the coming total's first two moments, by Laplace's approximation.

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
    covariance = prior[past:, past:] - cross_covariance @ np.linalg.solve(noisy, cross_covariance.T)
    coming = expected_ahead * np.exp(cross_covariance @ weights + np.diag(covariance) / 2)
    return log_marginal, coming.sum(), float(coming @ np.exp(covariance) @ coming)
