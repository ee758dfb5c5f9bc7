"""The linear extended Yule process of Le Gat, as Martins (2011) applies it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.leyp.fitting import LOG_ALPHA, LOG_DELTA, fit_leyp
from spatialpipes.models.leyp.likelihood import NO_ALPHA, log_age, log_growth
from spatialpipes.models.reasons import AGE, HISTORY, Drivers, group_drivers, summed, term_drivers
from spatialpipes.models.regression import Regression, fit_by_material, grouped_table, members
from spatialpipes.models.terms import length_offset
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats
from spatialpipes.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class LeypModel(Model):
    """Each break raises the pipe's rate for good, by α times the rate of an unbroken pipe."""

    name: ClassVar[str] = "leyp"

    _groups: Mapping[str, Regression]
    _cap: int | None  # on the earlier breaks that count in a forecast

    @property
    def coefficients(self) -> pd.DataFrame:
        return grouped_table(self._groups)

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        ages_of(network, cls.name)
        return cls(fit_by_material(network, fit_leyp, cls.name), fitter.settings.leyp_cap)

    def _expected(self, network: Network, years: float) -> Floats:
        future = _Future(self._groups, self._cap, network)
        with np.errstate(over="ignore"):
            return future.size * np.exp(future.log_odds(years))

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        future = _Future(self._groups, self._cap, network)
        return (future.size * np.logaddexp(0, future.log_odds(time)) for time in times)

    def _drivers(self, network: Network) -> Drivers:
        future = _Future(self._groups, self._cap, network)
        history = np.log(future.size * future.alpha)
        # An older pipe has had more breaks that nobody recorded.
        age = np.log(future.delta) + (future.delta - 1) * log_age(future.age) + future.now - future.span
        parts = []
        for fit, mask, pipes in members(self._groups, network):
            own = {HISTORY: history[mask], AGE: age[mask]} | term_drivers(fit.terms, fit.effects(pipes))
            parts.append(group_drivers(own, fit.estimates["intercept"], mask, network))
        return summed(*parts)

    def _summary(self) -> dict[str, Any]:
        return {
            "groups": {
                name: {"alpha": round(_alpha(fit), 8), "delta": float(np.exp(fit.estimates[LOG_DELTA])), **fit.details}
                for name, fit in self._groups.items()
            }
        }

    def _to_dict(self) -> dict[str, Any]:
        return {"cap": self._cap, "groups": {name: fit.to_dict() for name, fit in self._groups.items()}}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        groups = {name: Regression.from_dict(fit, "intercept", LOG_DELTA) for name, fit in stored["groups"].items()}
        return cls(groups, Settings(leyp_cap=stored["cap"]).leyp_cap)


class _Future:
    """Given its record, a pipe's coming breaks are negative binomial with this ``size`` and these odds."""

    def __init__(self, groups: Mapping[str, Regression], cap: int | None, network: Network) -> None:
        self.alpha, self.delta, self._predictor = np.empty((3, len(network.pipes)))
        for fit, mask, pipes in members(groups, network):
            self.alpha[mask], self.delta[mask] = _alpha(fit), np.exp(fit.estimates[LOG_DELTA])
            self._predictor[mask] = fit.estimates["intercept"] + fit.effects(pipes).sum(axis=1) + length_offset(pipes)
        ages = ages_of(network, "leyp")
        self.age, self.now = ages.now, self._exponent(ages.now)
        self.size = 1 / self.alpha + network.break_counts().clip(upper=cap).to_numpy()
        self.span = np.logaddexp(0, log_growth(self._exponent(ages.entry), self._exponent(ages.exit)))

    def log_odds(self, years: float) -> Floats:
        return log_growth(self.now, self._exponent(self.age + years)) - self.span

    def _exponent(self, age: Floats) -> Floats:
        return self.alpha * np.exp(self._predictor + self.delta * log_age(age))


def _alpha(fit: Regression) -> float:
    return float(np.exp(fit.estimates[LOG_ALPHA])) if LOG_ALPHA in fit.estimates else NO_ALPHA
