"""The linear extended Yule process of Le Gat, as Martins (2011) applies it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.drivers import AGE, HISTORY, Drivers, group_drivers, summed, term_drivers
from spatialpipes.models.interface import Model
from spatialpipes.models.leyp.fitting import DELTA_HELD, LOG_ALPHA, LOG_DELTA, fit_leyp
from spatialpipes.models.leyp.likelihood import NO_ALPHA, log_age, log_growth
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression, check_materials, fit_by_material, group_members, grouped_table
from spatialpipes.models.stored import table
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats
from spatialpipes.settings import FitOptions


@dataclass(frozen=True, eq=False, repr=False)
class LeypModel(Model):
    """Each break raises the pipe's rate for good, by α times the rate of an unbroken pipe."""

    name: ClassVar[str] = "leyp"
    description: ClassVar[str] = "a break rate that grows with age and with each break"

    groups: Mapping[str, Regression]
    cap: int | None  # on the earlier breaks that count in a forecast

    @property
    def coefficients(self) -> pd.DataFrame:
        return grouped_table(self.groups)

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        ages_of(network, cls.name)  # refuses a network without install dates before any material is fitted
        fit = partial(fit_leyp, must_age=options.leyp_delta == "above-1")
        return cls(fit_by_material(network, fit, cls.name), options.leyp_cap)

    def predict_unadjusted(self, network: Network) -> Prediction:
        return _LeypPrediction(self, network)

    def summary(self) -> dict[str, Any]:
        return {
            "groups": {
                name: {"alpha": round(_alpha(fit), 8), "delta": _delta(fit), **fit.details}
                for name, fit in self.groups.items()
            }
        }

    def to_dict(self) -> dict[str, Any]:
        return {"cap": self.cap, "groups": {name: fit.to_dict() for name, fit in self.groups.items()}}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        groups = {name: _stored_fit(fit) for name, fit in table(stored, "groups").items()}
        check_materials(groups, stored)
        return cls(groups, FitOptions(leyp_cap=stored["cap"]).leyp_cap)


class _LeypPrediction(Prediction):
    """Given its record, a pipe's number of coming breaks is negative binomial, with the size 1/α + earlier breaks."""

    def __init__(self, model: LeypModel, network: Network) -> None:
        self._groups, self._network = model.groups, network
        self._alpha, self._delta, self._predictor = np.empty((3, len(network.pipes)))
        for fit, mask, pipes in group_members(model.groups, network):
            self._alpha[mask], self._delta[mask] = _alpha(fit), _delta(fit)
            self._predictor[mask] = fit.estimates["intercept"] + fit.effects(pipes).sum(axis=1) + length_offset(pipes)
        ages = ages_of(network, model.name)
        self._age, self._exponent_now = ages.now, self._exponent(ages.now)
        self._size = 1 / self._alpha + network.break_counts().clip(upper=model.cap).to_numpy()
        self._log_exposure = np.logaddexp(0, log_growth(self._exponent(ages.entry), self._exponent(ages.exit)))

    def expected_breaks(self, years: float) -> Floats:
        with np.errstate(over="ignore"):
            return self._size * np.exp(self._log_odds(years))

    def cumulative_hazards(self, times: Sequence[float]) -> Iterator[Floats]:
        return (self._size * np.logaddexp(0, self._log_odds(time)) for time in times)

    def drivers(self) -> Drivers:
        history = np.log(self._size * self._alpha)
        # Besides ageing, an older pipe has had more breaks before the records began.
        age = np.log(self._delta) + (self._delta - 1) * log_age(self._age) + self._exponent_now - self._log_exposure
        parts = []
        for fit, mask, pipes in group_members(self._groups, self._network):
            drivers = {HISTORY: history[mask], AGE: age[mask]} | term_drivers(fit.terms, fit.effects(pipes))
            parts.append(group_drivers(drivers, fit.estimates["intercept"], mask, self._network))
        return summed(*parts)

    def _log_odds(self, years: float) -> Floats:
        return log_growth(self._exponent_now, self._exponent(self._age + years)) - self._log_exposure

    def _exponent(self, age: Floats) -> Floats:
        """Return α Λ(age)."""
        return self._alpha * np.exp(self._predictor + self._delta * log_age(age))


def _alpha(fit: Regression) -> float:
    return float(np.exp(fit.estimates[LOG_ALPHA])) if LOG_ALPHA in fit.estimates else NO_ALPHA


def _delta(fit: Regression) -> float:
    return float(np.exp(fit.estimates.get(LOG_DELTA, 0)))


def _stored_fit(stored: dict[str, Any]) -> Regression:
    shapes = [] if table(stored, "details").get(DELTA_HELD) else [LOG_DELTA]
    return Regression.from_dict(stored, "intercept", *shapes, optional=[LOG_ALPHA])
