"""One cohort's fitted curves, with the bootstrap replicates that give their 95% bands."""

import zlib
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Mask
from spatialpipes.renewal.lives.curves import Curve, Herz, Weibull
from spatialpipes.renewal.lives.estimators import MIN_AT_RISK, Lives
from spatialpipes.settings import LifeOptions

MIN_RETIREMENTS = 10
TABULATED_AGES = np.arange(251.0)
_QUANTILES = {"q90": 0.9, "q75": 0.75, "q50": 0.5, "q25": 0.25, "q10": 0.1}  # the share that survives
_SHARES = np.array(list(_QUANTILES.values()))
_BAND_QUANTILES = [0.025, 0.975]
_MIN_INSTALL_YEARS = 20  # With fewer among the retired pipes, single pipes are resampled.


@dataclass(frozen=True)
class Estimate:
    """A survival curve. One that was fitted to the cohort's own records also has those records and its replicates."""

    curve: Curve
    lives: Lives | None = None
    replicates: list[Curve] = field(default_factory=list)

    @property
    def median(self) -> float:
        """Return the median life in years, to two decimals."""
        return round(float(self.curve.ages_at(np.array([0.5]))[0]), 2)

    def is_extrapolated(self, ages: Floats) -> Mask:
        """Return whether too few of the cohort's own pipes were at risk at each age to support the curve."""
        return np.full(len(ages), True) if self.lives is None else self.lives.at_risk(ages) < MIN_AT_RISK

    def quantile_row(self) -> dict[str, Any]:
        """Return the ages to which 90% to 10% survive, with their bands, and the curve's parameters."""
        curve, lives = self.curve, self.lives
        ages = curve.ages_at(_SHARES)
        band = _band([replicate.ages_at(_SHARES) for replicate in self.replicates], len(ages))
        # The risk set is taken just before each age, because the pipe whose retirement makes a step is still in it.
        extrapolated = np.isfinite(ages) & self.is_extrapolated(ages - 1e-6)
        ages, lows, highs = (np.where(np.isfinite(each), each.round(2), np.nan) for each in (ages, *band))
        row: dict[str, Any] = dict(zip(_QUANTILES, ages, strict=True))
        if lives is None:
            row["extrapolated"] = "all"
            row["first_age"] = row["last_age"] = np.nan
        else:
            row["extrapolated"] = " ".join(np.array(list(_QUANTILES))[extrapolated])
            row["first_age"], row["last_age"] = np.round([lives.first_age, lives.last_age], 2)
        for name, low, high in zip(_QUANTILES, lows, highs, strict=True):
            row[f"{name}_low"], row[f"{name}_high"] = low, high
        parameters = asdict(curve) if isinstance(curve, Weibull | Herz) else {}
        return row | {name: parameters.get(name, np.nan) for name in ("scale", "shape", "eta", "gamma", "tau")}

    def curve_columns(self) -> dict[str, Any]:
        """Return the survival at each of ``TABULATED_AGES``, with its band and the number of pipes at risk."""
        ages = TABULATED_AGES
        low, high = _band([np.exp(replicate.log_survival(ages)) for replicate in self.replicates], len(ages))
        at_risk = np.zeros(len(ages)) if self.lives is None else self.lives.at_risk(ages)
        return {
            "age": ages.astype(int),
            "survival": np.exp(self.curve.log_survival(ages)).round(6),
            "low": low.round(6),
            "high": high.round(6),
            "at_risk": at_risk.round().astype(int),
            "extrapolated": self.is_extrapolated(ages),
        }


def fit_cohort(pipes: pd.DataFrame, cohort: str, options: LifeOptions) -> dict[str, Estimate]:
    """Return the estimates by method for these pipes of a register, or none if they have too few retirements."""
    # The order is fixed, so that the replicates do not depend on the order of the rows.
    pipes = pipes[pipes["observed"]].sort_values(["entry_age", "age", "in_service", "length_m"])
    retired = ~pipes["in_service"].to_numpy()
    if retired.sum() < MIN_RETIREMENTS:
        return {}
    lives = Lives(pipes["entry_age"].to_numpy(), pipes["age"].to_numpy(), retired)
    if lives.retirements < MIN_RETIREMENTS:
        return {}
    weights = pipes["length_m"].to_numpy() if options.weight == "length" else np.ones(len(pipes))
    curves = lives.fit(weights, options.resistance)
    # A street is laid and retired as a whole, so its pipes are not independent: whole install years are resampled.
    cluster = np.unique(pipes["inst_year"], return_inverse=True)[1]
    if len(np.unique(cluster[retired])) < _MIN_INSTALL_YEARS:
        cluster = np.arange(len(pipes))
    rng = np.random.default_rng([options.seed, zlib.crc32(cohort.encode())])
    # The Bayesian bootstrap uses random weights instead of draws, so no replicate is left without a retirement.
    replicates = [
        lives.fit(weights * rng.exponential(size=cluster.max() + 1)[cluster], options.resistance, curves["herz"])
        for _ in range(options.resamples)
    ]
    return {method: Estimate(curve, lives, [each[method] for each in replicates]) for method, curve in curves.items()}


def _band(replicates: list[Floats], size: int) -> Floats:
    """Return the lower and upper 95% percentile limits, which are NaN without replicates."""
    if not replicates:
        return np.full((2, size), np.nan)
    return np.quantile(replicates, _BAND_QUANTILES, axis=0, method="nearest")
