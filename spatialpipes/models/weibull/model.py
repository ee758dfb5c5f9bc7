"""The Weibull accelerated lifetime model of Le Gat and Eisenbeis, with the variants of Martins (2011)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.errors import FitError
from spatialpipes.models.interface import Model
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression, check_materials, fit_by_material, grouped_table, not_converged
from spatialpipes.models.stored import number, require_same, rising_numbers, table, text
from spatialpipes.models.terms import Term, learn_terms
from spatialpipes.models.weibull.fitting import AGE_TERM, HISTORY_TERMS, LOG_SCALE, fit_spells, shape_of
from spatialpipes.models.weibull.prediction import WeibullPrediction
from spatialpipes.network import Network, ages_of, spells_of
from spatialpipes.settings import FitOptions

_AGE_CLASSES = 3
_LEAST_BREAKS_IN_CLASS = 30


@dataclass(frozen=True, eq=False, repr=False)
class WeibullModel(Model):
    """The log of the time to the next break is linear in the terms, by material or by class of age."""

    name: ClassVar[str] = "weibull"
    description: ClassVar[str] = "the time from one break to the next"
    ratio_meaning: ClassVar[str] = (
        "The ratios are of the time between breaks, so here a ratio below 1 means more breaks."
    )

    groups: Mapping[str, Regression]
    age_limits: Sequence[float] | None  # between the groups, where those are classes of age
    history: str
    clock: str
    seed: int

    @property
    def coefficients(self) -> pd.DataFrame:
        """The effects on the log of the time between breaks, so a ``ratio`` below 1 means more breaks."""
        return grouped_table(self.groups)

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        history, clock = options.weibull_history, options.weibull_clock
        if options.weibull_age == "classes":
            return cls(*_fit_by_age(network, history, clock), history, clock, options.seed)

        def fit_material(pipes: Network, terms: list[Term]) -> Regression:
            return fit_spells(pipes, terms, spells_of(pipes, clock), history, with_age=True)

        return cls(fit_by_material(network, fit_material, cls.name), None, history, clock, options.seed)

    def predict_unadjusted(self, network: Network) -> Prediction:
        return WeibullPrediction(network, self.groups, self.age_limits, self.history, self.clock, self.seed)

    def summary(self) -> dict[str, Any]:
        groups = {name: {"shape": shape_of(fit), **fit.details} for name, fit in self.groups.items()}
        return {"history": self.history, "clock": self.clock, "age_limits": self.age_limits, "groups": groups}

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | {"seed": self.seed, "groups": {n: fit.to_dict() for n, fit in self.groups.items()}}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        history, clock = text(stored, "history"), text(stored, "clock")
        chosen = FitOptions(weibull_history=history, weibull_clock=clock, seed=int(number(stored, "seed")))
        optional = (HISTORY_TERMS[chosen.weibull_history], AGE_TERM)
        groups = {
            name: Regression.from_dict(fit, "intercept", LOG_SCALE, optional=optional)
            for name, fit in table(stored, "groups").items()
        }
        for fit in groups.values():
            for key in ("most_earlier_breaks", "oldest_years"):
                number(fit.details, key, above=-1)
        limits = None if stored["age_limits"] is None else rising_numbers(stored, "age_limits")
        if limits is None:
            check_materials(groups, stored)
        else:
            by_age = [_age_class_name(*ages) for ages in pairwise([0, *limits, np.inf])]
            require_same(groups, by_age, "the groups and 'age_limits'")
            groups = {name: groups[name] for name in by_age}
        return cls(groups, limits, chosen.weibull_history, chosen.weibull_clock, chosen.seed)


def _age_class_name(youngest: float, oldest: float) -> str:
    return f"{youngest:g} to {oldest:g} years" if oldest < np.inf else f"over {youngest:g} years"


def _fit_by_age(network: Network, history: str, clock: str) -> tuple[dict[str, Regression], list[float]]:
    """Fit a regression to each of up to three classes of age that hold about as many breaks each."""
    at_break = ages_of(network, "weibull").at_break
    count = min(_AGE_CLASSES, max(len(at_break) // _LEAST_BREAKS_IN_CLASS, 1))
    limits = np.unique(np.quantile(at_break, np.arange(1, count) / count).round(1).clip(0.1)).tolist()
    spells, terms, groups = spells_of(network, clock), learn_terms(network)[0], {}
    for youngest, oldest in pairwise([0, *limits, np.inf]):
        name = _age_class_name(youngest, oldest)
        try:
            groups[name] = fit_spells(network, terms, spells.between_ages(youngest, oldest), history, with_age=False)
        except FitError as error:
            raise not_converged("weibull", f"at {name}, {error}") from None
    return groups, limits
