"""The logistic panel model of Rifaai (2020), fitted on every pipe."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from spatialpipes.models.coefficients import coefficient_table
from spatialpipes.models.drivers import term_drivers
from spatialpipes.models.interface import MemberFitter, Model
from spatialpipes.models.logistic.panel import INTERCEPT, TIME_VARYING_TERMS
from spatialpipes.models.logistic.prediction import LogisticPrediction
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.stored import listed, names, number, require, require_same, table, text
from spatialpipes.models.terms import Term, stored_terms, term_matrix
from spatialpipes.network import Network
from spatialpipes.settings import FitOptions


@dataclass(frozen=True, eq=False, repr=False)
class LogisticModel(Model):
    """The log-odds of at least one break within ``period`` years is linear in the terms."""

    name: ClassVar[str] = "logistic"
    description: ClassVar[str] = (
        "the chance of a break in each period, from a pipe's attributes, age and earlier breaks"
    )

    period: int
    terms: Sequence[Term]
    estimates: dict[str, tuple[float, float]]  # estimate and robust standard error, by the name of the term
    levels: dict[str, list[str]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model: logistic, {self.period}-year periods, {len(self.estimates)} terms>"

    @property
    def coefficients(self) -> pd.DataFrame:
        return coefficient_table(list(self.estimates), *np.array(list(self.estimates.values())).T)

    @classmethod
    def fit(cls, network: Network, options: FitOptions, *, compare_correlations: bool = True) -> Self:
        from spatialpipes.models.logistic.fitting import fit_logistic  # scikit-learn is slow to import

        return cls(*fit_logistic(network, options, compare_correlations))

    @classmethod
    def fit_predict(cls, network: Network, fitter: MemberFitter) -> tuple[Self, Prediction]:
        model = cls.fit(network, fitter.options, compare_correlations=not fitter.forecast_only)
        return model, model.predict_unadjusted(network)

    def predict_unadjusted(self, network: Network) -> Prediction:
        estimates = {name: estimate for name, (estimate, _) in self.estimates.items()}
        effects = term_matrix(self.terms, network) * [estimates[term.name] for term in self.terms]
        time_varying = np.array([estimates.get(name, 0.0) for name in TIME_VARYING_TERMS])
        drivers = term_drivers(self.terms, effects)
        return LogisticPrediction(network, effects.sum(axis=1), time_varying, self.period, drivers)

    def summary(self) -> dict[str, Any]:
        references = {column: levels[0] for column, levels in self.levels.items() if levels}
        return {"period_years": self.period, "reference_classes": references, **self.details}

    def to_dict(self) -> dict[str, Any]:
        return {
            "period_years": self.period,
            "coefficients": [
                {"term": name, "estimate": estimate, "std_error": error}
                for name, (estimate, error) in self.estimates.items()
            ],
            "terms": [asdict(term) for term in self.terms],
            "levels": self.levels,
            "details": self.details,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        rows, terms, details = listed(stored, "coefficients"), stored_terms(stored), table(stored, "details")
        estimates = {text(row, "term"): (number(row, "estimate"), number(row, "std_error")) for row in rows}
        require(len(estimates) == len(rows), "a coefficient is repeated")
        require(TIME_VARYING_TERMS[INTERCEPT] in estimates, "it has no intercept")
        static = estimates.keys() - TIME_VARYING_TERMS
        require_same(static, [term.name for term in terms], "the terms and the coefficients")
        if "dropped_by_lasso" in details:  # a fit accounts for every term, and a model that was typed in need not
            known = {*estimates, *names(details, "dropped_by_lasso"), *names(details, "dropped_by_elimination")}
            require_same(known & {*TIME_VARYING_TERMS}, TIME_VARYING_TERMS, "the coefficients and the details")
        require(number(stored, "period_years") in range(1, 7), "'period_years' is not a whole number from 1 to 6")
        levels = {column: names(stored["levels"], column) for column in table(stored, "levels")}
        return cls(int(number(stored, "period_years")), terms, estimates, levels, details)
