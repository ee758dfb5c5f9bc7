"""Pipes by years, with what was known of each at the start of each year.

Every history feature is log(observed / expected breaks), so it means the same after 3 years of records as after 30.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spatialpipes.models.boosted.along import neighbourhoods_along
from spatialpipes.models.boosted.baseline import Baseline, log_age
from spatialpipes.models.boosted.neighbours import NEARBY_M, Neighbourhood, Surroundings, surroundings_of
from spatialpipes.models.drivers import AGE, HISTORY, NEARBY
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network
from spatialpipes.numerics import NOISE, Array, Floats, Ints, tied
from spatialpipes.units import decimal_years

OWN, BASELINE = "own breaks", "baseline rate"
_MOST_YEARS = 30  # earlier ones count as history only
_HALF_LIFE_YEARS = 2
_LONG_AGO_YEARS = 30
_PRIOR_BREAKS = 3.0
_MOST_BROKEN_ROWS, _MOST_UNBROKEN_ROWS = 50_000, 80_000


class Feature(NamedTuple):
    name: str
    driver: str
    values: Array
    direction: int = 0  # the trees' monotone constraint: 1 if the rate must rise with it, and -1 if it must fall


class Rows(NamedTuple):
    """Pipe-years of the panel, each with the inverse of its chance of being sampled."""

    pipe: Ints
    year: Ints
    weight: Floats


class Panel:
    """Observed ``breaks`` and the baseline's ``expected`` breaks, with a row for each pipe and a column for each year.

    The features of a year use only the years before it.
    """

    def __init__(self, network: Network, baseline: Baseline) -> None:
        self.network, self.baseline = network, baseline
        years = int(np.clip(np.ceil(network.window_end - network.window_start - 0.01), 1, _MOST_YEARS))
        dated = network.undated_counts is None
        self._edges = network.window_end - np.arange(years if dated else 1, -1, -1)
        self._edges[0] = min(network.window_start, self._edges[0])
        self.drivers = baseline.drivers(network)
        self.log_rate = baseline.log_rate(network, self.drivers)
        counts = network.break_counts().to_numpy(np.float32)[:, None]
        self.breaks = self._by_year(network.break_positions, network.break_times) if dated else counts
        self.expected = np.empty_like(self.breaks)
        for year in range(self.expected.shape[1]):
            first, last = (np.clip(edge, *network.observation_periods) for edge in self._edges[year : year + 2])
            self.expected[:, year] = (last - first) * np.exp(
                self.log_rate + baseline.ageing * log_age(network, (first + last) / 2)
            )
        # Scale each year to its observed total, so that a hard winter is not mistaken for bad ground.
        observed, expected = self.breaks.sum(axis=0, dtype=float), self.expected.sum(axis=0, dtype=float)
        overall = (observed.sum() + _PRIOR_BREAKS) / (expected.sum() + _PRIOR_BREAKS)
        self.expected *= (overall * (observed + _PRIOR_BREAKS) / (overall * expected + _PRIOR_BREAKS)).astype(
            np.float32
        )

    def now(self) -> Rows:
        """Return every pipe's row for the first year after the records."""
        count, years = self.expected.shape
        return Rows(np.arange(count), np.full(count, years), np.ones(count))

    def sample(self, seed: int, share: float) -> Rows:
        """Sample the pipe-years with a break, and those without in proportion to the root of their expected breaks."""
        order = np.argsort(self.network.id_hashes, kind="stable")
        expected, broke = self.expected[order], self.breaks[order] > 0
        chance = np.sqrt(expected)
        chance *= share * _MOST_UNBROKEN_ROWS / chance.sum(dtype=float)
        chance[broke & (expected > 0)] = share * _MOST_BROKEN_ROWS / max(broke.sum(), 1)
        place, year = np.nonzero(np.random.default_rng(seed).random(chance.shape, np.float32) < chance)
        return Rows(order[place], year, 1 / np.minimum(chance[place, year], 1).astype(float))

    def histories(self, rows: Rows) -> Iterator[Feature]:
        """Yield the features made of earlier breaks: each is log(observed / expected), and 0 without records."""
        at = rows.pipe, rows.year
        observed, expected = _sum_before(self.breaks), _sum_before(self.expected)
        yield Feature(OWN, HISTORY, _log_ratio(observed[at], expected[at], self.baseline.size), 1)
        if self.network.undated_counts is not None:
            return
        decay = 0.5 ** (1 / _HALF_LIFE_YEARS)
        recent = _log_ratio(_sum_before(self.breaks, decay)[at], _sum_before(self.expected, decay)[at], 1)
        yield Feature("recent own breaks", HISTORY, recent, 1)
        if (around := self._surroundings) is None:
            for name, near in self._along_the_network.items():
                ratio = _log_ratio(near.around(observed, *at), near.around(expected, *at), _PRIOR_BREAKS)
                yield Feature(name, NEARBY, ratio, 1)
            return
        removed = _sum_before(self._by_year(around.orphan_pipe, decimal_years(around.orphan_dates)))
        removed_share = removed.sum(axis=0, dtype=float) / np.maximum(expected.sum(axis=0, dtype=float), 1e-9)
        for kind, neighbourhoods in (("pipes", around.nearby), ("similar pipes", around.similar)):
            for radius, near in neighbourhoods.items():
                near_expected = near.around(expected, *at)
                ratio = _log_ratio(near.around(observed, *at), near_expected, _PRIOR_BREAKS)
                yield Feature(f"breaks on {kind} within {radius} m", NEARBY, ratio, 1)
                if kind == "pipes" and radius in NEARBY_M[:2] and len(around.orphan_pipe):
                    all_expected = (near_expected + expected[at]) * removed_share[rows.year]
                    ratio = _log_ratio(near.around(removed, *at) + removed[at], all_expected, _PRIOR_BREAKS)
                    yield Feature(f"breaks on removed pipes within {radius} m", NEARBY, ratio, 1)

    def attributes(self, rows: Rows) -> Iterator[Feature]:
        """Yield the further features that only the trees use."""
        network, moment = self.network, self._edges[rows.year]
        last = np.full((len(self.expected), len(self._edges)), -np.inf, dtype=np.float32)
        np.maximum.at(last, (network.break_positions, self._year_of(network.break_times) + 1), network.break_times)
        since_last_break = moment - np.maximum.accumulate(last, axis=1)[rows.pipe, rows.year]
        yield Feature("years since the last break", HISTORY, np.minimum(since_last_break, _LONG_AGO_YEARS), -1)
        yield Feature(BASELINE, BASELINE, _without_noise(self.log_rate - length_offset(network))[rows.pipe])
        yield Feature("year laid", AGE, network.pipes["inst_year"].fillna(0).to_numpy(float)[rows.pipe])
        for term in self.baseline.regression.terms:
            yield Feature(term.name, term.column, _without_noise(term.values(network)).astype(np.float32)[rows.pipe])

    @cached_property
    def _surroundings(self) -> Surroundings | None:
        return surroundings_of(self.network)

    @cached_property
    def _along_the_network(self) -> dict[str, Neighbourhood]:
        return neighbourhoods_along(self.network)

    def _by_year(self, pipe: Ints, moment: Floats) -> Array:
        counts = np.zeros((len(self.log_rate), len(self._edges) - 1), dtype=np.float32)
        recorded = moment >= self.network.window_start
        np.add.at(counts, (pipe[recorded], self._year_of(moment[recorded])), 1)
        return counts

    def _year_of(self, moment: Floats) -> Ints:
        return np.searchsorted(self._edges[1:-1], moment, side="right")


def _without_noise(values: Floats) -> Floats:
    """Make like pipes equal. Single precision does not, near 0, and the trees would split on the noise."""
    return np.where(np.abs(values) < NOISE, 0, tied(values))


def _sum_before(yearly: Array, decay: float = 1.0) -> Array:
    """Sum each row over all earlier years, discounting by the factor ``decay`` for each year."""
    sums = np.zeros((len(yearly), yearly.shape[1] + 1), dtype=np.float32)
    if decay == 1:
        np.cumsum(yearly, axis=1, out=sums[:, 1:])
    else:
        for year in range(yearly.shape[1]):
            sums[:, year + 1] = sums[:, year] * decay + yearly[:, year]
    return sums


def _log_ratio(observed: Array, expected: Array, prior: float) -> Array:
    return np.log((observed + prior) / (expected + prior))
