"""Posterior predictions, averaged over a thinned set of the draws."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from spatialpipes.models.drivers import AGE, HISTORY, Drivers, term_drivers
from spatialpipes.models.nhpp.process import Population, Posterior, Records, log_relative_age
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.terms import Term, design_matrix, length_offset
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats, confusion_matrix

_FORECAST_DRAWS = 50
_KNOTS = 24


class NhppPrediction(Prediction):
    """``draws`` has a row for each posterior draw of the population's parameters."""

    def __init__(self, network: Network, terms: Sequence[Term], pivot_years: float, draws: Floats) -> None:
        self._terms, self._draws = terms, draws
        self._age = ages_of(network, "nhpp").now
        self._records = Records.of(network, design_matrix(terms, network), length_offset(network), pivot_years)

    def expected_breaks(self, years: float) -> Floats:
        now, then = self._age_in(0), self._age_in(years)
        return np.mean([each.expected(now, then) for each in _posteriors(self._records, self._draws)], axis=0)

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        # Each time costs a pass over all draws. The curves are smooth, so many times are interpolated between knots.
        knots = np.geomspace(times[0], times[-1], _KNOTS) if len(times) > _KNOTS and times[0] > 0 else np.array(times)
        now, at_knots = self._age_in(0), [self._age_in(knot) for knot in knots]
        chances = np.zeros((len(knots), len(now)))
        for posterior in _posteriors(self._records, self._draws):
            chances += [posterior.chance_of_a_break(now, then) for then in at_knots]
        hazards = -np.log1p(-np.minimum(chances / _FORECAST_DRAWS, 1 - 1e-15))
        if len(knots) == len(times):
            return iter(hazards)
        from scipy.interpolate import PchipInterpolator

        curve = PchipInterpolator(np.log(knots), np.log(np.maximum(hazards, 1e-300)))
        return (np.exp(curve(np.log(time))) for time in times)

    def drivers(self) -> Drivers:
        """At the posterior mean, history is what a pipe's record adds to the rate that it would have without one."""
        population = Population.of(self._draws.mean(axis=0))
        records, now, next_year = self._records, self._age_in(0), self._age_in(1)
        effects = records.x * population.coefficients
        no_records = replace(records, counts=0 * records.counts, entry=now, exit=now, at_breaks=None)
        with_record = np.log(Posterior(records, population).expected(now, next_year))
        without_record = np.log(Posterior(no_records, population).expected(now, next_year))
        age = without_record - effects.sum(axis=1) - records.offset
        return {HISTORY: with_record - without_record, AGE: age} | term_drivers(self._terms, effects[:, 1:])

    def _age_in(self, years: float) -> Floats:
        return log_relative_age(self._age + years, self._records.pivot_years)


def replicated_confusion(records: Records, draws: Floats) -> dict[str, float]:
    """Return the mean confusion matrix of the pipes that broke against posterior replicates of the same years."""
    chances = [each.chance_of_a_break(records.entry, records.exit) for each in _posteriors(records, draws)]
    return confusion_matrix(records.counts > 0, np.mean(chances, axis=0))


def shape_moments(records: Records, draws: Floats) -> dict[str, Floats]:
    """Return the posterior mean and standard deviation of each pipe's shape θ, and the chance that it is above 1."""
    sums = np.zeros((3, len(records.counts)))
    for draw in _thinned(draws):
        population = Population.of(draw)
        chances, shapes = Posterior(records, population).node_chances(), population.shapes(np)[:, 0]
        # The nodes are too few to count those above 1, but given the population log θ is close to normal.
        centre = np.log(shapes) @ chances
        spread = np.sqrt(np.maximum(np.log(shapes) ** 2 @ chances - centre**2, 1e-12))
        sums += [shapes @ chances, shapes**2 @ chances, ndtr(centre / spread)]
    mean, square, ageing = sums / _FORECAST_DRAWS
    return {"shape": mean, "shape_sd": np.sqrt(np.maximum(square - mean**2, 0)), "p_ageing": ageing}


def _posteriors(records: Records, draws: Floats) -> Iterator[Posterior]:
    return (Posterior(records, Population.of(draw)) for draw in _thinned(draws))


def _thinned(draws: Floats) -> Floats:
    return draws[np.linspace(0, len(draws) - 1, _FORECAST_DRAWS).astype(int)]
