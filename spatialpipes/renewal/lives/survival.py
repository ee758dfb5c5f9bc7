"""Each cohort's survival curves with their bands: fitted, assumed, or borrowed from all pipes together."""

import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import listing, track, warn
from spatialpipes.errors import FitError
from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.lives.curves import Curve, Herz, Stated, Weibull
from spatialpipes.renewal.lives.estimators import FEWEST_AT_RISK, Lives
from spatialpipes.settings import Settings

POOLED, ASSUMED = "pooled", "assumed"
ALL_TOGETHER = "all cohorts"
OTHER = "other"  # the stated lifetime of every cohort that has too few retirements
QUANTILES = {"q90": 0.9, "q75": 0.75, "q50": 0.5, "q25": 0.25, "q10": 0.1}
_SHARES = np.array(list(QUANTILES.values()))
_AGES = np.arange(251.0)
_BAND = [0.025, 0.975]
_FEWEST_RETIREMENTS = 10
_FEW_RETIREMENTS = 50
_FEWEST_VINTAGES = 20
_POOR_FIT = 0.1


@dataclass(frozen=True)
class Estimate:
    curve: Curve
    lives: Lives | None = None  # the cohort's own records, where the curve is fitted to them
    resampled: list[Curve] = field(default_factory=list)

    @property
    def median(self) -> float:
        return round(float(self.curve.ages_at(np.array([0.5]))[0]), 2)

    def is_extrapolated(self, ages: Floats) -> Mask:
        """Whether too few of the cohort's own pipes were watched at each age to bear the curve out."""
        return np.full(len(ages), True) if self.lives is None else self.lives.at_risk(ages) < FEWEST_AT_RISK


@dataclass(frozen=True)
class Survival:
    estimates: dict[str, dict[str, Estimate]]  # by cohort and method
    followed: dict[str, str]  # the method that each cohort's need follows

    def quantile_table(self) -> pd.DataFrame:
        return pd.DataFrame([{"cohort": c, "method": m, **_quantiles(e)} for c, m, e in self._each()])

    def curve_table(self) -> pd.DataFrame:
        tables = [pd.DataFrame({"cohort": c, "method": m, **_curve(e)}) for c, m, e in self._each()]
        return pd.concat(tables).dropna(subset="survival").reset_index(drop=True)

    def _each(self) -> list[tuple[str, str, Estimate]]:
        return [(c, m, estimate) for c, methods in self.estimates.items() for m, estimate in methods.items()]


def estimate_survival(pipes: pd.DataFrame, stated: dict[str, tuple[float, ...]], settings: Settings) -> Survival:
    """``pipes`` is a register's, with ``cohort``."""
    estimates, followed = {}, {}
    for cohort, members in track(list(pipes.groupby("cohort")), "Fitting survival curves"):
        estimates[cohort] = _fit(members, cohort, settings)
        if ages := stated.get(cohort) or (None if estimates[cohort] else stated.get(OTHER)):
            estimates[cohort][ASSUMED], followed[cohort] = Estimate(Stated.through(ages)), ASSUMED
        elif estimates[cohort]:
            followed[cohort] = settings.need_curve
    if lacking := [c for c in pipes.loc[pipes["in_service"], "cohort"].value_counts().index if c not in followed]:
        together = estimates[ALL_TOGETHER] = _fit(pipes, ALL_TOGETHER, settings)
        if not together:
            raise _too_few(pipes, lacking)
        for cohort in lacking:
            estimates[cohort][POOLED], followed[cohort] = Estimate(together[settings.need_curve].curve), POOLED
        warn(
            f"With under {_FEWEST_RETIREMENTS} retirements each, {listing(lacking)} got the curve of all cohorts "
            "together. To state their lives instead, give --lifetime COHORT=YEARS."
        )
    survival = Survival(estimates, followed)
    _point_out_doubts(survival)
    return survival


def _too_few(pipes: pd.DataFrame, lacking: list[str]) -> FitError:
    retired = int((pipes["watched"] & ~pipes["in_service"]).sum())
    return FitError(
        f"A survival curve needs {_FEWEST_RETIREMENTS} retirements within the records, at ages at which "
        f"{FEWEST_AT_RISK} pipes were watched; there are {retired} in all. Keep the retired pipes in the inventory and "
        f"name their dates with --column retired=NAME, or state the lives of {listing(lacking)} with "
        f"--lifetime COHORT=YEARS; --lifetime {OTHER}=YEARS covers all that are not named."
    )


def _fit(pipes: pd.DataFrame, cohort: str, settings: Settings) -> dict[str, Estimate]:
    # In a fixed order, so that the resamples do not depend on the order of the rows.
    pipes = pipes[pipes["watched"]].sort_values(["entry", "age", "in_service", "length_m"])
    retired = ~pipes["in_service"].to_numpy()
    if retired.sum() < _FEWEST_RETIREMENTS:
        return {}
    lives = Lives(pipes["entry"].to_numpy(), pipes["age"].to_numpy(), retired)
    if lives.retirements < _FEWEST_RETIREMENTS:
        return {}
    weights = pipes["length_m"].to_numpy() if settings.weight == "length" else np.ones(len(pipes))
    curves = lives.fit(weights, settings.resistance)
    # A street is laid and retired as a whole, so its pipes are not independent: whole years of laying are resampled.
    unit = np.unique(pipes["inst_year"], return_inverse=True)[1]
    if len(np.unique(unit[retired])) < _FEWEST_VINTAGES:
        unit = np.arange(len(pipes))
    rng = np.random.default_rng([settings.seed, zlib.crc32(cohort.encode())])
    # Random weights instead of draws (the Bayesian bootstrap), so that no resample is left without a retirement.
    resampled = [
        lives.fit(weights * rng.exponential(size=unit.max() + 1)[unit], settings.resistance, curves["herz"])
        for _ in range(settings.resamples)
    ]
    return {method: Estimate(curve, lives, [each[method] for each in resampled]) for method, curve in curves.items()}


def _band(resampled: list[Floats], size: int) -> Floats:
    return np.quantile(resampled, _BAND, axis=0, method="nearest") if resampled else np.full((2, size), np.nan)


def _quantiles(estimate: Estimate) -> dict[str, Any]:
    curve, lives = estimate.curve, estimate.lives
    ages = curve.ages_at(_SHARES)
    band = _band([each.ages_at(_SHARES) for each in estimate.resampled], len(ages))
    # Just before the age, as the pipe whose retirement makes a step was watched until then.
    beyond = np.isfinite(ages) & estimate.is_extrapolated(ages - 1e-6)
    ages, low, high = (np.where(np.isfinite(each), each.round(2), np.nan) for each in (ages, *band))
    row: dict[str, Any] = dict(zip(QUANTILES, ages, strict=True))
    row["extrapolated"] = " ".join(np.array(list(QUANTILES))[beyond]) if lives else "all"
    row["first_age"], row["last_age"] = np.round([lives.first_age, lives.last_age], 2) if lives else (np.nan, np.nan)
    for name, *limits in zip(QUANTILES, low, high, strict=True):
        row[f"{name}_low"], row[f"{name}_high"] = limits
    fitted = vars(curve) if isinstance(curve, Weibull | Herz) else {}
    return row | {name: fitted.get(name, np.nan) for name in ("scale", "shape", "eta", "gamma", "tau")}


def _curve(estimate: Estimate) -> dict[str, Any]:
    low, high = _band([np.exp(each.log_survival(_AGES)) for each in estimate.resampled], len(_AGES))
    return {
        "age": _AGES.astype(int),
        "survival": np.exp(estimate.curve.log_survival(_AGES)).round(6),
        "low": low.round(6),
        "high": high.round(6),
        "at_risk": (estimate.lives.at_risk(_AGES) if estimate.lives else 0 * _AGES).round().astype(int),
        "extrapolated": estimate.is_extrapolated(_AGES),
    }


def _point_out_doubts(survival: Survival) -> None:
    doubts: dict[str, list[str]] = {}
    for cohort, methods in survival.estimates.items():
        method = survival.followed.get(cohort, "weibull")
        if method == ASSUMED:
            doubts.setdefault("The lives of {} were assumed, not estimated from records.", []).append(cohort)
        if method not in methods or (lives := methods[method].lives) is None:
            continue
        used, steps = methods[method], _curve(methods["turnbull"])
        fitted = np.exp(used.curve.log_survival(_AGES))
        outside = (fitted < steps["low"]) | (fitted > steps["high"])
        for text, holds in {
            f"The curves of {{}} rest on under {_FEW_RETIREMENTS} retirements each; mind their bands.": (
                lives.retirements < _FEW_RETIREMENTS
            ),
            "The median life of {} lies outside the ages on record, so it is an extrapolation.": (
                used.is_extrapolated(np.array([used.median]))[0]
            ),
            f"The {method} curve departs from the records of {{}}. Try the other --need-curve, or finer cohorts.": (
                (outside & (np.abs(fitted - steps["survival"]) > _POOR_FIT)).any()
            ),
        }.items():
            if holds:
                doubts.setdefault(text, []).append(cohort)
    for text, cohorts in doubts.items():
        warn(text.format(listing(cohorts)))
