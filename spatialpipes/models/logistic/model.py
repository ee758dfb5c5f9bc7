"""The logistic panel model of Rifaai (2020), fitted on every pipe."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.coefficients import coefficient_table
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.logistic.panel import CHANGING_TERMS, EARLIER_BREAKS, changing_columns
from spatialpipes.models.logistic.prediction import Future
from spatialpipes.models.reasons import AGE, HISTORY, Drivers, term_drivers
from spatialpipes.models.terms import Term, term_matrix
from spatialpipes.network import Network, history_before
from spatialpipes.numerics import Floats


@dataclass(frozen=True, eq=False, repr=False)
class LogisticModel(Model):
    """The log-odds of at least one break within ``period`` years is linear in the terms."""

    name: ClassVar[str] = "logistic"

    period: int
    _terms: Sequence[Term]
    _estimates: dict[str, tuple[float, float]]  # estimate and robust standard error, by the name of the term
    _levels: dict[str, list[str]] = field(default_factory=dict)
    _details: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model: logistic, {self.period}-year periods, {len(self._estimates)} terms>"

    @property
    def coefficients(self) -> pd.DataFrame:
        return coefficient_table(list(self._estimates), *np.array(list(self._estimates.values())).T)

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        from spatialpipes.models.logistic.fitting import fit_logistic  # scikit-learn is slow to import

        return cls(*fit_logistic(network, fitter.settings, fitter.forecast_only))

    def _expected(self, network: Network, years: float) -> Floats:
        return self._future(network).expected_breaks(years)

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        return self._future(network).cumulative_hazards(times)

    def _drivers(self, network: Network) -> Drivers:
        installed = network.pipes["installed"].to_numpy()
        effects = changing_columns(network.window_end, installed, *history_before(network, network.window_end))
        effects *= self._changing_estimates
        _, age, history = (each.sum(axis=1) for each in np.split(effects, [1, EARLIER_BREAKS], axis=1))
        return {HISTORY: history, AGE: age} | term_drivers(self._terms, self._lasting_effects(network))

    def _summary(self) -> dict[str, Any]:
        references = {column: levels[0] for column, levels in self._levels.items() if levels}
        return {"period_years": self.period, "reference_classes": references, **self._details}

    def _to_dict(self) -> dict[str, Any]:
        return {
            "period_years": self.period,
            "coefficients": [
                {"term": name, "estimate": estimate, "std_error": error}
                for name, (estimate, error) in self._estimates.items()
            ],
            "terms": [asdict(term) for term in self._terms],
            "levels": self._levels,
            "details": self._details,
        }

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        estimates = {row["term"]: (float(row["estimate"]), float(row["std_error"])) for row in stored["coefficients"]}
        terms = [Term(**term) for term in stored["terms"]]
        if stray := estimates.keys() - CHANGING_TERMS ^ {term.name for term in terms}:
            raise KeyError(stray.pop())
        if stored["period_years"] not in range(1, 7):
            raise KeyError("period_years")
        return cls(stored["period_years"], terms, estimates, stored["levels"], stored["details"])

    @property
    def _changing_estimates(self) -> Floats:
        return np.array([self._estimates.get(name, (0.0, 0.0))[0] for name in CHANGING_TERMS])

    def _future(self, network: Network) -> Future:
        return Future(network, self._lasting_effects(network).sum(axis=1), self._changing_estimates, self.period)

    def _lasting_effects(self, network: Network) -> Floats:
        return term_matrix(self._terms, network) * [self._estimates[term.name][0] for term in self._terms]
