"""The fitted regressions applied to each pipe of a network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import pairwise

import numpy as np

from spatialpipes.models.drivers import AGE, HISTORY, Drivers, group_drivers, summed, term_drivers
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression, group_members
from spatialpipes.models.terms import length_offset
from spatialpipes.models.weibull.fitting import AGE_TERM, HISTORY_TERMS, shape_of
from spatialpipes.models.weibull.simulation import OpenSpells, Stage
from spatialpipes.network import Network, age_at, first_clock_start, history_before
from spatialpipes.numerics import Floats, Mask

_Group = tuple[Regression, Mask, Network]


class WeibullPrediction(Prediction):
    """The ``regressions`` are those of the materials or, given ``age_limits``, those of the classes of age."""

    def __init__(
        self,
        network: Network,
        regressions: Mapping[str, Regression],
        age_limits: Sequence[float] | None,
        history: str,
        clock: str,
        seed: int,
    ) -> None:
        self._network, self._regressions, self._age_limits = network, regressions, age_limits
        self._history, self._seed = history, seed
        self._simulated: dict[float, Floats] = {}  # by horizon, since a simulation is slow
        ranges = pairwise([0, *(age_limits or ()), np.inf])
        stages = [self._stage(groups, *ages) for groups, ages in zip(self._groups_by_stage(), ranges, strict=True)]
        earlier, last_break = history_before(network, network.window_end)
        started = np.where(earlier > 0, last_break, first_clock_start(network, clock))
        clock_age = age_at(started, network.pipes["installed"].to_numpy())
        age = clock_age + (network.window_end - started)  # in this order, or rounding could put it below clock_age
        self.spells = OpenSpells(stages, history, earlier[:, None], clock_age[:, None], age[:, None])

    def expected_breaks(self, years: float) -> Floats:
        if years not in self._simulated:
            self._simulated[years] = self.spells.expected_breaks(float(years), self._seed)
        return self._simulated[years]

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        return (self.spells.hazard(self.spells.age + time)[:, 0] for time in times)

    def drivers(self) -> Drivers:
        """Split the coming year's hazard. Time on the clock counts as age, or as history once the pipe has broken."""
        spells = self.spells
        broken, elapsed = spells.earlier[:, 0] > 0, spells.age - spells.clock_age
        parts = []
        for stage, groups in zip(spells.stages, self._groups_by_stage(), strict=True):
            in_stage = ((stage.youngest <= spells.age) & (spells.age < stage.oldest))[:, 0]
            clock = np.log((elapsed + 1) ** stage.shape - elapsed**stage.shape)[:, 0]
            clock_if_unbroken = np.where(broken, np.median(clock[~broken]) if not broken.all() else 0, clock)
            history = stage.history_effect(spells.earlier, self._history)[:, 0] + clock - clock_if_unbroken
            age = stage.age_effect(spells.clock_age)[:, 0] + clock_if_unbroken
            for fit, mask, pipes in groups:
                drivers = {HISTORY: history[mask], AGE: age[mask]}
                drivers |= term_drivers(fit.terms, -shape_of(fit) * fit.effects(pipes))
                intercept = -shape_of(fit) * fit.estimates["intercept"]
                if self._age_limits is None:
                    parts.append(group_drivers(drivers, intercept, mask, self._network))
                else:
                    drivers[AGE] = drivers[AGE] + intercept
                    parts.append({key: effect * in_stage for key, effect in drivers.items()})
        return summed(*parts)

    def _groups_by_stage(self) -> list[list[_Group]]:
        """List, for each range of ages, the regressions that hold in it and their pipes."""
        if self._age_limits is None:
            return [list(group_members(self._regressions, self._network))]
        every_pipe = np.ones(len(self._network.pipes), dtype=bool)
        return [[(fit, every_pipe, self._network)] for fit in self._regressions.values()]

    def _stage(self, groups: list[_Group], youngest: float, oldest: float) -> Stage:
        stage = Stage(*np.empty((len(fields(Stage)), len(self._network.pipes), 1)))
        stage.youngest[:], stage.oldest[:] = youngest, oldest
        for fit, mask, pipes in groups:
            stage.shape[mask] = shape = shape_of(fit)
            log_time = fit.estimates["intercept"] + fit.effects(pipes).sum(axis=1)
            stage.static_effect[mask, 0] = length_offset(pipes) - shape * log_time
            stage.per_history[mask] = -shape * fit.estimates.get(HISTORY_TERMS[self._history], 0)
            stage.per_year[mask] = -shape * fit.estimates.get(AGE_TERM, 0) / 10
            stage.most_earlier[mask] = fit.details["most_earlier_breaks"]
            stage.most_age[mask] = fit.details["oldest_years"]
        return stage
