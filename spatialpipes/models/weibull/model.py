"""The Weibull accelerated lifetime model of Le Gat and Eisenbeis, with the variants of Martins (2011)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.errors import FitError
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.reasons import AGE, HISTORY, Drivers, group_drivers, summed, term_drivers
from spatialpipes.models.regression import Regression, fit_by_material, grouped_table, members, not_converged
from spatialpipes.models.terms import Term, learn_terms, length_offset
from spatialpipes.models.weibull.fitting import AGE_TERM, HISTORY_TERMS, LOG_SCALE, fit_spells
from spatialpipes.models.weibull.prediction import Future, Stage
from spatialpipes.models.workspace import remembered
from spatialpipes.network import Network, age_at, ages_of, first_clock_start, history_before, spells_of
from spatialpipes.numerics import Floats, Mask
from spatialpipes.settings import Settings

_AGE_CLASSES = 3
_LEAST_BREAKS_IN_CLASS = 30
_Part = tuple[Regression, Mask, Network]


@dataclass(frozen=True, eq=False, repr=False)
class WeibullModel(Model):
    """The log of the time to the next break is linear in the terms, by material or by class of age."""

    name: ClassVar[str] = "weibull"

    _groups: Mapping[str, Regression]
    _age_limits: Sequence[float] | None  # between the groups, where those are classes of age
    _history: str
    _clock: str
    _seed: int

    @property
    def coefficients(self) -> pd.DataFrame:
        """On the log of the time between breaks: a ``ratio`` below 1 means more breaks."""
        return grouped_table(self._groups)

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        history, clock = fitter.settings.weibull_history, fitter.settings.weibull_clock
        if fitter.settings.weibull_age == "classes":
            return cls(*_fit_by_age(network, history, clock), history, clock, fitter.settings.seed)

        def fit(pipes: Network, terms: list[Term]) -> Regression:
            return fit_spells(pipes, terms, spells_of(pipes, clock), history, with_age=True)

        return cls(fit_by_material(network, fit, cls.name), None, history, clock, fitter.settings.seed)

    def _expected(self, network: Network, years: float) -> Floats:
        return _simulated(self, network, float(years))

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        future = self._future(network)
        return (future.hazard(future.age + time)[:, 0] for time in times)

    def _drivers(self, network: Network) -> Drivers:
        """Of the hazard over the coming year. The time on the clock counts as history once the pipe has broken."""
        future = self._future(network)
        broken, waited = future.earlier[:, 0] > 0, future.age - future.clock_age
        parts = []
        for stage, groups in zip(future.stages, self._parts(network), strict=True):
            now = ((stage.youngest <= future.age) & (future.age < stage.oldest))[:, 0]
            clock = np.log((waited + 1) ** stage.shape - waited**stage.shape)[:, 0]
            quiet = np.where(broken, np.median(clock[~broken]) if not broken.all() else 0, clock)
            history = stage.history_effect(future.earlier, self._history)[:, 0] + clock - quiet
            age = stage.age_effect(future.clock_age)[:, 0] + quiet
            for fit, mask, pipes in groups:
                own = {HISTORY: history[mask], AGE: age[mask]} | term_drivers(
                    fit.terms, -_shape(fit) * fit.effects(pipes)
                )
                level = -_shape(fit) * fit.estimates["intercept"]
                if self._age_limits is None:
                    parts.append(group_drivers(own, level, mask, network))
                else:
                    parts.append({key: (effect + level * (key == AGE)) * now for key, effect in own.items()})
        return summed(*parts)

    def _summary(self) -> dict[str, Any]:
        groups = {name: {"shape": _shape(fit), **fit.details} for name, fit in self._groups.items()}
        return {"history": self._history, "clock": self._clock, "age_limits": self._age_limits, "groups": groups}

    def _to_dict(self) -> dict[str, Any]:
        return self._summary() | {"seed": self._seed, "groups": {n: fit.to_dict() for n, fit in self._groups.items()}}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        groups = {name: Regression.from_dict(fit, "intercept", LOG_SCALE) for name, fit in stored["groups"].items()}
        chosen = Settings(weibull_history=stored["history"], weibull_clock=stored["clock"], seed=stored["seed"])
        return cls(groups, stored["age_limits"], chosen.weibull_history, chosen.weibull_clock, chosen.seed)

    def _parts(self, network: Network) -> list[list[_Part]]:
        """For each range of ages, the regressions that hold there and their pipes."""
        if self._age_limits is None:
            return [list(members(self._groups, network))]
        return [[(fit, np.ones(len(network.pipes), dtype=bool), network)] for fit in self._groups.values()]

    def _future(self, network: Network) -> Future:
        ranges = pairwise([0, *(self._age_limits or ()), np.inf])
        stages = [self._stage(network, parts, *ages) for parts, ages in zip(self._parts(network), ranges, strict=True)]
        earlier, last_break = history_before(network, network.window_end)
        started = np.where(earlier > 0, last_break, first_clock_start(network, self._clock))
        clock_age = age_at(started, network.pipes["installed"].to_numpy())
        age = clock_age + network.window_end - started
        return Future(stages, self._history, earlier[:, None], clock_age[:, None], age[:, None])

    def _stage(self, network: Network, parts: list[_Part], youngest: float, oldest: float) -> Stage:
        stage = Stage(*np.empty((len(fields(Stage)), len(network.pipes), 1)))
        stage.youngest[:], stage.oldest[:] = youngest, oldest
        for fit, mask, pipes in parts:
            stage.shape[mask] = shape = _shape(fit)
            log_time = fit.estimates["intercept"] + fit.effects(pipes).sum(axis=1)
            stage.lasting[mask, 0] = length_offset(pipes) - shape * log_time
            stage.per_history[mask] = -shape * fit.estimates.get(HISTORY_TERMS[self._history], 0)
            stage.per_year[mask] = -shape * fit.estimates.get(AGE_TERM, 0) / 10
            stage.most_earlier[mask] = fit.details["most_earlier_breaks"]
            stage.most_age[mask] = fit.details["oldest_years"]
        return stage


@remembered
def _simulated(model: WeibullModel, network: Network, years: float) -> Floats:
    return model._future(network).expected_breaks(years, model._seed)


def _shape(fit: Regression) -> float:
    return float(np.exp(-fit.estimates[LOG_SCALE]))


def _fit_by_age(network: Network, history: str, clock: str) -> tuple[dict[str, Regression], list[float]]:
    """Classes of age with about as many breaks each."""
    at_break = ages_of(network, "weibull").at_break
    count = min(_AGE_CLASSES, max(len(at_break) // _LEAST_BREAKS_IN_CLASS, 1))
    limits = np.unique(np.quantile(at_break, np.arange(1, count) / count).round(1).clip(0.1)).tolist()
    spells, terms, groups = spells_of(network, clock), learn_terms(network)[0], {}
    for youngest, oldest in pairwise([0, *limits, np.inf]):
        name = f"{youngest:g} to {oldest:g} years" if oldest < np.inf else f"over {youngest:g} years"
        try:
            groups[name] = fit_spells(network, terms, spells.between_ages(youngest, oldest), history, with_age=False)
        except FitError as error:
            raise not_converged("weibull", f"at {name}, {error}") from None
    return groups, limits
