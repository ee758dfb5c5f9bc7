"""A survival curve for every cohort: fitted to its records, assumed, or pooled from all cohorts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.common import listing, track, warn
from spatialpipes.errors import FitError
from spatialpipes.renewal.lives.cohorts import ALL_COHORTS, NEW, OTHER, Lifetimes
from spatialpipes.renewal.lives.curves import AssumedCurve
from spatialpipes.renewal.lives.estimators import MIN_AT_RISK
from spatialpipes.renewal.lives.fitting import MIN_RETIREMENTS, TABULATED_AGES, Estimate, fit_cohort
from spatialpipes.settings import LifeOptions

POOLED, ASSUMED = "pooled", "assumed"
_FEW_RETIREMENTS = 50
_POOR_FIT = 0.1  # A fitted survival this far from Turnbull's, and outside its band, gets a warning.


@dataclass(frozen=True)
class Survival:
    """The survival curves of all cohorts."""

    estimates: dict[str, dict[str, Estimate]]  # by cohort and method
    chosen_methods: dict[str, str]  # by cohort: the method whose curve the need follows
    replacements: Estimate | None  # the curve of new pipes, if the user stated their lifetime

    @property
    def chosen(self) -> dict[str, Estimate]:
        """Return, by cohort, the estimate that the need follows."""
        return {cohort: self.estimates[cohort][method] for cohort, method in self.chosen_methods.items()}

    @property
    def assumed_cohorts(self) -> list[str]:
        """Return the cohorts whose lifetimes the user stated, with ``NEW`` last if it is among them."""
        cohorts = [cohort for cohort, method in self.chosen_methods.items() if method == ASSUMED]
        return cohorts if self.replacements is None else [*cohorts, NEW]

    def quantile_table(self) -> pd.DataFrame:
        """Return one row for each cohort and method, with the ages to which 90% to 10% survive."""
        return pd.DataFrame([labels | estimate.quantile_row() for labels, estimate in self._labelled()])

    def curve_table(self) -> pd.DataFrame:
        """Return one row for each cohort, method and whole age at which the survival is known."""
        tables = [pd.DataFrame(labels | estimate.curve_columns()) for labels, estimate in self._labelled()]
        return pd.concat(tables).dropna(subset="survival").reset_index(drop=True)

    def _labelled(self) -> list[tuple[dict[str, str], Estimate]]:
        return [
            ({"cohort": cohort, "method": method}, estimate)
            for cohort, by_method in self.estimates.items()
            for method, estimate in by_method.items()
        ]


def estimate_survival(pipes: pd.DataFrame, lifetimes: Lifetimes, options: LifeOptions) -> Survival:
    """Estimate the curves of each cohort of a register's ``pipes``, and choose the one that its need follows.

    A lifetime stated for the cohort comes first, then a fit to its own records, then the lifetime stated for
    ``OTHER``, and last the fit to all cohorts together.
    """
    estimates, chosen_methods = {}, {}
    for cohort, members in track(list(pipes.groupby("cohort")), "Fitting survival curves"):
        estimates[cohort] = fit_cohort(members, cohort, options)
        stated_ages = lifetimes.get(cohort)
        if not stated_ages and not estimates[cohort]:
            stated_ages = lifetimes.get(OTHER)
        if stated_ages:
            estimates[cohort][ASSUMED] = Estimate(AssumedCurve.through(stated_ages))
            chosen_methods[cohort] = ASSUMED
        elif estimates[cohort]:
            chosen_methods[cohort] = options.need_curve
    largest_first = pipes.loc[pipes["in_service"], "cohort"].value_counts().index
    if without_curve := [cohort for cohort in largest_first if cohort not in chosen_methods]:
        pooled = estimates[ALL_COHORTS] = fit_cohort(pipes, ALL_COHORTS, options)
        if not pooled:
            raise _too_few_retirements(pipes, without_curve)
        for cohort in without_curve:
            estimates[cohort][POOLED] = Estimate(pooled[options.need_curve].curve)
            chosen_methods[cohort] = POOLED
        warn(
            f"With under {MIN_RETIREMENTS} retirements each, {listing(without_curve)} got the curve of all cohorts "
            "together. To state their lives instead, give --lifetime COHORT=YEARS."
        )
    replacements = Estimate(AssumedCurve.through(lifetimes[NEW])) if NEW in lifetimes else None
    survival = Survival(estimates, chosen_methods, replacements)
    _warn_of_weak_curves(survival)
    return survival


def _too_few_retirements(pipes: pd.DataFrame, cohorts: list[str]) -> FitError:
    retired = int((pipes["observed"] & ~pipes["in_service"]).sum())
    return FitError(
        f"A survival curve needs {MIN_RETIREMENTS} retirements within the records, at ages at which "
        f"{MIN_AT_RISK} pipes were watched; there are {retired} in all. Keep the retired pipes in the inventory and "
        f"name their dates with --column retired=NAME, or state the lives of {listing(cohorts)} with "
        f"--lifetime COHORT=YEARS; --lifetime {OTHER}=YEARS covers all that are not named."
    )


def _warn_of_weak_curves(survival: Survival) -> None:
    """Give one warning for each kind of weakness, naming all the cohorts that have it."""
    cohorts_by_message: dict[str, list[str]] = {}
    for cohort, by_method in survival.estimates.items():
        for message in _weaknesses(by_method, survival.chosen_methods.get(cohort, "weibull")):
            cohorts_by_message.setdefault(message, []).append(cohort)
    for message, cohorts in cohorts_by_message.items():
        warn(message.format(listing(cohorts)))


def _weaknesses(by_method: dict[str, Estimate], method: str) -> list[str]:
    """Return the warnings that apply to one cohort's chosen curve, each with ``{}`` in place of the cohorts."""
    if method == ASSUMED:
        return ["The lives of {} were assumed, not estimated from records."]
    estimate = by_method.get(method)
    if estimate is None or estimate.lives is None:
        return []
    messages = []
    if estimate.lives.retirements < _FEW_RETIREMENTS:
        messages.append(f"The curves of {{}} rest on under {_FEW_RETIREMENTS} retirements each; mind their bands.")
    if estimate.is_extrapolated(np.array([estimate.median]))[0]:
        messages.append("The median life of {} lies outside the ages on record, so it is an extrapolation.")
    turnbull = by_method["turnbull"].curve_columns()
    fitted = np.exp(estimate.curve.log_survival(TABULATED_AGES))
    outside_band = (fitted < turnbull["low"]) | (fitted > turnbull["high"])
    if (outside_band & (np.abs(fitted - turnbull["survival"]) > _POOR_FIT)).any():
        messages.append(
            f"The {method} curve departs from the records of {{}}. Try the other --need-curve, or finer cohorts."
        )
    return messages
