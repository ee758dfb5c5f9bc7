"""The hazard of the next break in closed form, and the number of all coming breaks by simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.models.weibull.fitting import history_column
from spatialpipes.numerics import Array, Floats

_DRAWS = 32
_PIPES_AT_ONCE = 3000
_NEGLIGIBLE = 1e-3  # of the pipe's expected breaks
_MOST_BREAKS = 2000


@dataclass(frozen=True)
class Stage:
    """The Weibull parameters within a range of ages, in proportional-hazards form, with a row for each pipe."""

    youngest: Floats
    oldest: Floats
    shape: Floats
    static_effect: Floats
    per_history: Floats
    per_year: Floats
    # Both covariates are capped at their largest training value, or simulated breaks would feed on themselves.
    most_earlier: Floats
    most_age: Floats

    def rows(self, rows: Array | slice) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def history_effect(self, earlier: Array, history: str) -> Floats:
        return self.per_history * history_column(np.minimum(earlier, self.most_earlier), history)

    def age_effect(self, clock_age: Floats) -> Floats:
        return self.per_year * np.minimum(clock_age, self.most_age)


@dataclass(frozen=True)
class OpenSpells:
    """The spell that each pipe is now in. Times are ages, with a row for each pipe and a column for each draw."""

    stages: Sequence[Stage]
    history: str
    earlier: Array
    clock_age: Floats  # when the running spell's clock started
    age: Floats

    def hazard(self, until: Floats) -> Floats:
        """Return the next break's cumulative hazard up to the age ``until``, given survival so far."""
        return sum((scale * (high - low) for scale, low, high in self._pieces(until)), np.zeros(1))

    def expected_breaks(self, years: float, seed: int) -> Floats:
        blocks = (slice(start, start + _PIPES_AT_ONCE) for start in range(0, len(self.age), _PIPES_AT_ONCE))
        return np.concatenate([self.rows(block).simulate(years, seed) for block in blocks])

    def simulate(self, years: float, seed: int) -> Floats:
        """Estimate the expected breaks by importance sampling.

        Each draw is conditioned on another break within the horizon, and weighted by the chance of that, so no pipe
        comes out at 0. All pipes get the same stratified draws, so noise does not reorder them.
        """
        rng, expected = np.random.default_rng(seed), np.zeros(len(self.age))
        spells, active, end, chance = self, np.arange(len(expected)), self.age + years, np.ones((len(expected), 1))
        for _ in range(_MOST_BREAKS):
            breaking = -np.expm1(-spells.hazard(end))
            chance = chance * breaking
            expected[active] += (gain := chance.mean(axis=1))
            if not (unfinished := gain > _NEGLIGIBLE * np.minimum(expected[active], 1)).any():
                return expected
            spells, active, end, chance = (
                spells.rows(unfinished),
                active[unfinished],
                end[unfinished],
                chance[unfinished],
            )
            share = (rng.permutation(_DRAWS) + rng.random(_DRAWS)) / _DRAWS
            age = spells.age_at_hazard(-np.log1p(-share * breaking[unfinished]), end)
            spells = replace(spells, earlier=spells.earlier + 1, clock_age=age, age=age)
        raise FitError(
            f"The weibull model has a pipe break over {_MOST_BREAKS:,} times within {years:g} years. "
            "Give a shorter --horizon, --weibull-history binary, or another --model."
        )

    def age_at_hazard(self, hazard: Floats, until: Floats) -> Floats:
        """Invert the cumulative hazard: return the age at which it reaches this value."""
        age = np.broadcast_to(until, hazard.shape)
        for stage, (scale, low, high) in zip(self.stages, self._pieces(until), strict=True):
            within = (hazard >= 0) & (hazard < scale * (high - low))
            clock = (low + np.where(within, hazard, 0) / scale) ** (1 / stage.shape)
            age, hazard = np.where(within, self.clock_age + clock, age), hazard - scale * (high - low)
        return np.minimum(age, until)

    def _pieces(self, until: Floats) -> list[tuple[Floats, Floats, Floats]]:
        """Return each stage's hazard scale, and clock ** shape at the start and the end of the time spent in it."""
        pieces = []
        for stage in self.stages:
            effect = stage.history_effect(self.earlier, self.history) + stage.age_effect(self.clock_age)
            low, high = (
                np.maximum(np.clip(age, stage.youngest, stage.oldest) - self.clock_age, 0) ** stage.shape
                for age in (self.age, until)
            )
            pieces.append((np.exp(stage.static_effect + effect), low, high))
        return pieces

    def rows(self, rows: Array | slice) -> Self:
        stages = [stage.rows(rows) for stage in self.stages]
        return type(self)(stages, self.history, self.earlier[rows], self.clock_age[rows], self.age[rows])
