"""The process, with each pipe's frailty z and shape θ integrated out.

A pipe breaks at the rate z exp(x'β) (t / A)^(θ - 1), with z gamma around 1 and θ log-normal. The gamma has a
closed form and θ takes a few quadrature nodes, so the sampler sees only the population's parameters. The same
lines serve numpy and JAX, given as ``xp``.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Array, Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())


class Population(NamedTuple):
    """The parameters that all pipes share."""

    coefficients: Any
    log_shape: Any  # the mean of log θ
    shape_spread: Any  # its standard deviation
    level_spread: Any  # the standard deviation of z
    immune_share: Any  # of pipes that never break

    @classmethod
    def of(cls, draw: Floats) -> "Population":
        """Unpack one row of the sampler's draws."""
        return cls(draw[:-4], *draw[-4:])

    def shapes(self, xp: Any) -> Any:
        """Return θ at each quadrature node."""
        return xp.exp(self.log_shape + self.shape_spread * _NODES)[:, None]


@dataclass(frozen=True)
class Records:
    """The pipes' terms and observed breaks. Ages are given as log(age / ``pivot_years``)."""

    x: Floats
    offset: Floats
    pivot_years: float
    counts: Array
    entry: Floats
    exit: Floats
    at_breaks: Array | None  # summed for each pipe; None with counts alone

    @classmethod
    def of(cls, network: Network, x: Floats, offset: Floats, pivot_years: float) -> "Records":
        ages = ages_of(network, "nhpp")
        entry, exit, at_break = (log_relative_age(each, pivot_years) for each in (ages.entry, ages.exit, ages.at_break))
        dated = network.undated_counts is None
        at_breaks = np.bincount(network.break_positions, at_break, len(entry)) if dated else None
        return cls(x, offset, pivot_years, network.break_counts().to_numpy(), entry, exit, at_breaks)

    def mean_breaks(self, population: Population, first: Any, last: Any, xp: Any) -> Any:
        """Return the mean breaks between two ages at z = 1, with a row for each node."""
        shapes = population.shapes(xp)
        scale = xp.exp(self.x @ population.coefficients + self.offset) * self.pivot_years
        return scale * (xp.exp(shapes * last) - xp.exp(shapes * first)) / shapes

    def by_node(self, population: Population, xp: Any) -> tuple[Any, Any]:
        """Return each pipe's mean breaks on record, and the joint log-probability of its record and each node.

        Both assume that the pipe is not immune.
        """
        size, mean = population.level_spread**-2, self.mean_breaks(population, self.entry, self.exit, xp)
        rising = xp.cumsum(xp.log1p(np.maximum(np.arange(self.counts.max() + 1) - 1, 0) / size))[self.counts]
        if self.at_breaks is None:
            at_events = self.counts * xp.log(xp.where(self.counts > 0, mean, 1))
        else:
            predictor = self.x @ population.coefficients + self.offset
            at_events = self.counts * predictor + (population.shapes(xp) - 1) * self.at_breaks
        return mean, _LOG_WEIGHTS[:, None] + rising + at_events - (size + self.counts) * xp.log1p(mean / size)

    def log_likelihoods(self, population: Population, by_node: Any, xp: Any) -> Any:
        """Return each pipe's log-likelihood, summed over the nodes and mixed with the chance that it is immune."""
        top = by_node.max(axis=0)
        susceptible = top + xp.log(xp.exp(by_node - top).sum(axis=0)) + xp.log1p(-population.immune_share)
        return xp.where(
            self.counts > 0, susceptible, xp.logaddexp(susceptible, xp.log(population.immune_share + 1e-300))
        )


class Posterior:
    """Given the population and its own record, a pipe's coming breaks are a mixture of negative binomials."""

    def __init__(self, records: Records, population: Population) -> None:
        self._records, self._population = records, population
        mean, by_node = records.by_node(population, np)
        total = records.log_likelihoods(population, by_node, np)
        self._chances = np.exp(by_node - total) * (1 - population.immune_share)
        self._size = population.level_spread**-2 + records.counts
        self._rate = population.level_spread**-2 + mean

    def expected(self, first: Floats, last: Floats) -> Floats:
        return (self._chances * self._size * self._odds(first, last)).sum(axis=0)

    def chance_of_a_break(self, first: Floats, last: Floats) -> Floats:
        return (self._chances * -np.expm1(-self._size * np.log1p(self._odds(first, last)))).sum(axis=0)

    def node_chances(self) -> Floats:
        """Return each pipe's chance of each node's θ. As far as it may be immune, its record says nothing of θ."""
        return self._chances + (1 - self._chances.sum(axis=0)) * np.exp(_LOG_WEIGHTS)[:, None]

    def _odds(self, first: Floats, last: Floats) -> Floats:
        return self._records.mean_breaks(self._population, first, last, np) / self._rate


def log_relative_age(years: Floats, pivot_years: float) -> Floats:
    return np.log(np.maximum(years, 1e-12) / pivot_years)
