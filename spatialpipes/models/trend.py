"""How many breaks the coming years will bring in all, from the yearly totals.

The log of each year's rate is a level, plus a slow trend, plus a random walk, plus that year's weather. How much
the last two matter is not estimated but averaged over, as a few dozen years cannot settle it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from spatialpipes.network import Network, after_first_year, years_observed
from spatialpipes.numerics import Floats

# Standard deviations on the log scale; the last three are for one year.
_LEVEL = 1.0
_TREND = 0.015
_DRIFTS = (0.002, 0.01, 0.03, 0.08)
_WEATHERS = (0.01, 0.06, 0.15, 0.25, 0.45)
_LONGEST_YEARS = 20  # further ahead, the records say nothing more
_LEAST_WHOLE_YEARS = 3
CALIBRATION_YEARS = 5
_WORTH_OF_ANOTHER_RECORD = 2  # in local breaks


class Outlook(NamedTuple):
    breaks: float  # expected on the pipes in service
    spread: float  # the standard deviation of that expectation, as a share of it


class Levels:
    """A network's yearly counts, against what its mix of materials in each year would give."""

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
        seen, metre_years = (each.groupby(material).transform("sum") for each in (counts, exposure))
        overall = max(counts.sum(), 0.5) / max(exposure.sum(), 1e-9)
        self._yearly = (length_m * (seen + 0.5) / (metre_years + 0.5 / overall)).to_numpy()

    def outlook(self, years: float) -> Outlook:
        network, yearly = self._network, self._yearly
        seen, due = self._yearly_counts()
        ahead = np.diff(np.minimum(np.arange(np.ceil(min(years, _LONGEST_YEARS)) + 1), years))
        due_ahead = ahead * years / ahead.sum() * yearly[network.pipes["in_service"]].sum()
        time = np.arange(len(seen) + len(ahead)) - len(seen) + 0.5
        walk = (np.abs(time)[:, None] + np.abs(time) - np.abs(time[:, None] - time)) / 2
        known = _LEVEL**2 + _TREND**2 * np.outer(time, time)
        choices = list(product(_DRIFTS, _WEATHERS))
        priors = (known + drift**2 * walk + weather**2 * np.eye(len(time)) for drift, weather in choices)
        evidence, mean, square = np.array([_predict(seen, due, due_ahead, prior) for prior in priors]).T
        chance = softmax(evidence)
        spread = np.sqrt(max(chance @ square / (chance @ mean) ** 2 - 1, 0))
        return Outlook(float(chance @ mean), float(spread))

    def _yearly_counts(self) -> tuple[Floats, Floats]:
        network = self._network
        due = np.diff([self._yearly @ np.clip(edge, *network.observation_periods) for edge in self._edges])
        if network.undated_counts is not None:
            return due / due.sum() * network.break_counts().sum(), due
        seen = np.histogram(network.break_times, self._edges)[0]
        return np.where(due > 1e-9, seen, 0), np.maximum(due, 1e-9)


def calibration(network: Network, expected: Floats, fitted: float | None) -> float:
    """The factor that brings breaks ``expected`` in ``CALIBRATION_YEARS`` to what the network's totals foretell.

    It is drawn towards the factor ``fitted`` with the model, which stands alone where there is no local record.
    """
    if not (breaks := network.break_counts().sum()) or not (total := expected[network.pipes["in_service"]].sum()):
        return fitted or 1.0
    own = Levels(network).outlook(CALIBRATION_YEARS).breaks / total
    return float(own * ((fitted or own) / own) ** (_WORTH_OF_ANOTHER_RECORD / (_WORTH_OF_ANOTHER_RECORD + breaks)))


def _predict(seen: Floats, due: Floats, due_ahead: Floats, prior: Floats) -> tuple[float, float, float]:
    """The log evidence for a prior, and the first two moments of the coming total (Laplace's approximation)."""
    past = len(seen)
    inner, across = prior[:past, :past], prior[past:, :past]
    level = np.log((seen + 0.5) / (due + 0.5))
    for _ in range(50):
        mean = due * np.exp(level)
        noisy = inner + np.diag(1 / mean)
        pull = np.linalg.solve(noisy, level + seen / mean - 1)
        before, level = level, level + np.clip(inner @ pull - level, -1, 1)
        if np.abs(level - before).max() < 1e-9:
            break
    evidence = seen @ level - mean.sum() - (level @ pull + np.linalg.slogdet(noisy)[1] + np.log(mean).sum()) / 2
    covariance = prior[past:, past:] - across @ np.linalg.solve(noisy, across.T)
    expected = due_ahead * np.exp(across @ pull + np.diag(covariance) / 2)
    return evidence, expected.sum(), float(expected @ np.exp(covariance) @ expected)
