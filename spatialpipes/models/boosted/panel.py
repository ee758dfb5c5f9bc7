"""Pipes by years, with what was known of each at the start of each year.

Every history is put as breaks seen against breaks due, so it means the same after 3 years of records as after 30.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spatialpipes.models.boosted.baseline import Baseline, log_age
from spatialpipes.models.boosted.neighbours import NEARBY_M, surroundings_of
from spatialpipes.models.reasons import AGE, HISTORY, NEARBY
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network
from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.units import decimal_years

OWN, BASELINE = "own breaks", "baseline rate"
_MOST_YEARS = 30  # earlier ones count as history only
_HALF_LIFE_YEARS = 2
_LONG_AGO_YEARS = 30
_PRIOR_BREAKS = 3.0
_MOST_BROKEN_ROWS, _MOST_QUIET_ROWS = 50_000, 80_000


class Feature(NamedTuple):
    name: str
    driver: str
    values: Array
    direction: int = 0  # in which the rate must move as it rises


class Rows(NamedTuple):
    pipe: Ints
    year: Ints
    weight: Floats


class Panel:
    """Column y of ``breaks`` and ``due`` is a year; features at column y know only the years before it."""

    def __init__(self, network: Network, baseline: Baseline) -> None:
        self._network, self._baseline = network, baseline
        years = int(np.clip(np.ceil(network.window_end - network.window_start - 0.01), 1, _MOST_YEARS))
        dated = network.undated_counts is None
        self._edges = network.window_end - np.arange(years if dated else 1, -1, -1)
        self._edges[0] = min(network.window_start, self._edges[0])
        self.drivers = baseline.drivers(network)
        self.log_rate = baseline.log_rate(network, self.drivers)
        counts = network.break_counts().to_numpy(np.float32)[:, None]
        self.breaks = self._by_year(network.break_positions, network.break_times) if dated else counts
        self.due = np.empty_like(self.breaks)
        for year in range(self.due.shape[1]):
            first, last = (np.clip(edge, *network.observation_periods) for edge in self._edges[year : year + 2])
            self.due[:, year] = (last - first) * np.exp(
                self.log_rate + baseline.ageing * log_age(network, (first + last) / 2)
            )
        # Each year's own level, so that a hard winter does not pass for bad ground.
        seen, due = self.breaks.sum(axis=0, dtype=float), self.due.sum(axis=0, dtype=float)
        level = (seen.sum() + _PRIOR_BREAKS) / (due.sum() + _PRIOR_BREAKS)
        self.due *= (level * (seen + _PRIOR_BREAKS) / (level * due + _PRIOR_BREAKS)).astype(np.float32)

    def now(self) -> Rows:
        count, years = self.due.shape
        return Rows(np.arange(count), np.full(count, years), np.ones(count))

    def sample(self, seed: int, share: float) -> Rows:
        """Years with a break, and a weighted sample of the quiet ones that favours the likelier to have broken."""
        order = np.argsort(self._network.id_hashes, kind="stable")
        due, broke = self.due[order], self.breaks[order] > 0
        chance = np.sqrt(due)
        chance *= share * _MOST_QUIET_ROWS / chance.sum(dtype=float)
        chance[broke & (due > 0)] = share * _MOST_BROKEN_ROWS / max(broke.sum(), 1)
        place, year = np.nonzero(np.random.default_rng(seed).random(chance.shape, np.float32) < chance)
        return Rows(order[place], year, 1 / np.minimum(chance[place, year], 1).astype(float))

    def histories(self, rows: Rows) -> Iterator[Feature]:
        """Each is a logarithm of seen over due, and 0 where nothing is known."""
        at = rows.pipe, rows.year
        seen, due = _before(self.breaks), _before(self.due)
        yield Feature(OWN, HISTORY, _log_ratio(seen[at], due[at], self._baseline.size), 1)
        if self._network.undated_counts is not None:
            return
        lately = (_before(each, 0.5 ** (1 / _HALF_LIFE_YEARS))[at] for each in (self.breaks, self.due))
        yield Feature("recent own breaks", HISTORY, _log_ratio(next(lately), next(lately), 1), 1)
        if (around := surroundings_of(self._network)) is None:
            return
        gone = _before(self._by_year(around.orphan_pipe, decimal_years(around.orphan_dates)))
        gone_share = gone.sum(axis=0, dtype=float) / np.maximum(due.sum(axis=0, dtype=float), 1e-9)
        for kind, neighbourhoods in (("pipes", around.nearby), ("similar pipes", around.similar)):
            for radius, near in neighbourhoods.items():
                near_due = near.around(due, *at)
                ratio = _log_ratio(near.around(seen, *at), near_due, _PRIOR_BREAKS)
                yield Feature(f"breaks on {kind} within {radius} m", NEARBY, ratio, 1)
                if kind == "pipes" and radius in NEARBY_M[:2] and len(around.orphan_pipe):
                    all_due = (near_due + due[at]) * gone_share[rows.year]
                    ratio = _log_ratio(near.around(gone, *at) + gone[at], all_due, _PRIOR_BREAKS)
                    yield Feature(f"breaks on removed pipes within {radius} m", NEARBY, ratio, 1)

    def attributes(self, rows: Rows) -> Iterator[Feature]:
        network, moment = self._network, self._edges[rows.year]
        last = np.full((len(self.due), len(self._edges)), -np.inf, dtype=np.float32)
        np.maximum.at(last, (network.break_positions, self._year_of(network.break_times) + 1), network.break_times)
        quiet = moment - np.maximum.accumulate(last, axis=1)[rows.pipe, rows.year]
        yield Feature("years since the last break", HISTORY, np.minimum(quiet, _LONG_AGO_YEARS), -1)
        yield Feature(BASELINE, BASELINE, (self.log_rate - length_offset(network))[rows.pipe])
        yield Feature("year laid", AGE, network.pipes["inst_year"].fillna(0).to_numpy(float)[rows.pipe])
        for term in self._baseline.regression.terms:
            yield Feature(term.name, term.column, term.values(network).astype(np.float32)[rows.pipe])

    def _by_year(self, pipe: Ints, moment: Floats) -> Array:
        counts = np.zeros((len(self.log_rate), len(self._edges) - 1), dtype=np.float32)
        recorded = moment >= self._network.window_start
        np.add.at(counts, (pipe[recorded], self._year_of(moment[recorded])), 1)
        return counts

    def _year_of(self, moment: Floats) -> Ints:
        return np.searchsorted(self._edges[1:-1], moment, side="right")


def _before(yearly: Array, kept: float = 1.0) -> Array:
    """The sum over all earlier years, of which the share ``kept`` lasts from one year to the next."""
    sums = np.zeros((len(yearly), yearly.shape[1] + 1), dtype=np.float32)
    if kept == 1:
        np.cumsum(yearly, axis=1, out=sums[:, 1:])
    else:
        for year in range(yearly.shape[1]):
            sums[:, year + 1] = sums[:, year] * kept + yearly[:, year]
    return sums


def _log_ratio(seen: Array, due: Array, prior: float) -> Array:
    return np.log((seen + prior) / (due + prior))
