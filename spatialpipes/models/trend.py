"""The coming breaks of a network and of each of its materials, forecast from their yearly totals."""

from functools import cached_property

import numpy as np
import pandas as pd

from spatialpipes.models.latent_rates import Dynamics, Outlook, forecast_counts
from spatialpipes.network import (
    NEVER,
    WITHIN_RECORDS,
    Network,
    after_first_year,
    rehabilitation_classes,
    years_observed,
)
from spatialpipes.numerics import Floats, Mask

_WEATHER_SDS = (0.01, 0.06, 0.15, 0.25, 0.45)
_STEADY = Dynamics((0.015,), (0.002, 0.01, 0.03, 0.08), _WEATHER_SDS)
_DRIFTING = _STEADY._replace(most_years=20, at_likeliest_level=True)
_OF_A_COHORT = Dynamics((0.003, 0.02, 0.05), (0.005, 0.04, 0.12, 0.25), (0.02, 0.15), trend_years=15)
_LONGEST_YEARS = 20  # further ahead, the records say nothing more
_LEAST_WHOLE_YEARS = 3
_LEAST_COHORT_BREAKS = 30
_LEAST_UNTREATED_BREAKS = 10
CALIBRATION_YEARS = 5
_PRIOR_BREAKS = 2  # the scale that was fitted with the model counts as this many local breaks


class BreakTrend:
    """A network's observed yearly counts, with the counts expected from its length of each cohort as the offset.

    A cohort is a material, or its rehabilitated part. With ``drift`` the total rests on the latest 20 years, so that
    an old turn of the rate sets neither the trend nor its pace. Without it, one trend runs through all the records.
    """

    def __init__(self, network: Network, *, drift: bool = False) -> None:
        self._network = network = after_first_year(network)
        self._dynamics = _DRIFTING if drift else _STEADY
        span = network.window_end - network.window_start
        # Part of a year has only some of the seasons, so it counts only where there is little else.
        count = (
            int(span + 0.01) if span >= _LEAST_WHOLE_YEARS and network.undated_counts is None else int(np.ceil(span))
        )
        self._edges = network.window_end - np.arange(count, -1, -1)
        material, materials = pd.factorize(network.pipes["material"], sort=True)
        state, states = pd.factorize(rehabilitation_classes(network), sort=True)
        self.cohort = material * len(states) + state
        self.cohort_names = [(each, done) for each in materials for done in states]
        length_m = network.pipes["length_m"].to_numpy()
        counts, exposure = network.break_counts().to_numpy(float), length_m * years_observed(network)
        observed, metre_years = (self.by_cohort(each)[self.cohort] for each in (counts, exposure))
        overall = max(counts.sum(), 0.5) / max(exposure.sum(), 1e-9)
        self._pipe_rates = length_m * (observed + 0.5) / (metre_years + 0.5 / overall)
        self.covered = _covered_pipes(network)
        self._rates_now = self.by_cohort(self._pipe_rates * self.covered)

    def by_cohort(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.cohort, amounts, len(self.cohort_names)), dtype=float)

    def outlook(self, years: float) -> Outlook:
        """Forecast the total of the ``covered`` pipes for the next ``years``."""
        observed, expected = (each.sum(axis=0) for each in self._yearly_counts)
        ahead = np.diff(np.minimum(np.arange(np.ceil(min(years, _LONGEST_YEARS)) + 1), years))
        expected_ahead = ahead * years / ahead.sum() * self._rates_now.sum()
        return forecast_counts(observed, np.maximum(expected, 1e-9), expected_ahead, self._dynamics)

    def level_ahead(self) -> float:
        """Return the rate of the coming ``CALIBRATION_YEARS`` over the mean rate of the records."""
        return float(self.outlook(CALIBRATION_YEARS).breaks / CALIBRATION_YEARS / self._rates_now.sum())

    def cohort_outlooks(self) -> dict[int, Outlook]:
        """Forecast each cohort with enough breaks, as if the network stayed at its mean level.

        Each year's own total is the offset, so that what all cohorts share, such as a hard winter, drops out.
        """
        if self._network.undated_counts is not None:
            return {}
        observed, expected = self._yearly_counts
        offsets = np.maximum(expected * self._yearly_levels, 1e-9)
        return {
            int(each): forecast_counts(
                observed[each], offsets[each], np.full(CALIBRATION_YEARS, self._rates_now[each]), _OF_A_COHORT
            )
            for each in np.flatnonzero((observed.sum(axis=1) >= _LEAST_COHORT_BREAKS) & (self._rates_now > 0))
        }

    def steady_outlooks(self) -> Floats:
        """Return each cohort's breaks in ``CALIBRATION_YEARS`` at the mean rate of its records."""
        return self._rates_now * CALIBRATION_YEARS

    def years_at_mean_level(self) -> Floats:
        """Return each pipe's time on record, in which a year with twice the usual breaks counts as two."""
        edges = np.r_[min(self._network.window_start, self._edges[0]), self._edges[1:]]
        elapsed = np.r_[0, np.cumsum(self._yearly_levels * np.diff(edges))]
        begins, ends = (np.interp(each, edges, elapsed) for each in self._network.observation_periods)
        return ends - begins

    @cached_property
    def _yearly_levels(self) -> Floats:
        observed, expected = (each.sum(axis=0) for each in self._yearly_counts)
        return (observed + 0.5) / (expected + 0.5)

    @cached_property
    def _yearly_counts(self) -> tuple[Floats, Floats]:
        """Return the observed and the expected breaks, with a row for each cohort and a column for each year."""
        network = self._network
        so_far = [
            self.by_cohort(self._pipe_rates * (np.clip(edge, *network.observation_periods) - self._edges[0]))
            for edge in self._edges
        ]
        expected = np.diff(so_far, axis=0).T
        if network.undated_counts is not None:
            return expected / expected.sum() * network.break_counts().sum(), expected
        bins = np.arange(len(expected) + 1), self._edges
        observed = np.histogram2d(self.cohort[network.break_positions], network.break_times, bins)[0]
        return np.where(expected.sum(axis=0) > 1e-9, observed, 0), expected


def can_estimate_rehabilitation(network: Network) -> bool:
    """Tell whether untreated pipes have broken often enough to compare the treated ones with."""
    return bool(network.break_counts()[rehabilitation_classes(network) == NEVER].sum() >= _LEAST_UNTREATED_BREAKS)


def _covered_pipes(network: Network) -> Mask:
    """Mark the pipes in service, less those whose level is set by the effect of their rehabilitation.

    These may have no record yet. If they were in the total, the others would make up for a wrong guess about them.
    """
    in_service = network.pipes["in_service"].to_numpy()
    others = in_service & (rehabilitation_classes(network) != WITHIN_RECORDS).to_numpy()
    return others if others.any() and can_estimate_rehabilitation(network) else in_service


def calibration_factor(
    network: Network, expected: Floats, fitted: float | None, trend: BreakTrend | None = None
) -> float:
    """Return the factor that scales a model's ``expected`` breaks in ``CALIBRATION_YEARS`` to the trend's total.

    It is shrunk towards ``fitted``, the factor on the training data, which is used alone if the network has no breaks.
    """
    if not (breaks := network.break_counts().sum()) or not (total := expected[_covered_pipes(network)].sum()):
        return fitted or 1.0
    local = (trend or BreakTrend(network)).outlook(CALIBRATION_YEARS).breaks / total
    return float(local * ((fitted or local) / local) ** (_PRIOR_BREAKS / (_PRIOR_BREAKS + breaks)))
