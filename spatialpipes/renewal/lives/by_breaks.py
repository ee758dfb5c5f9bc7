"""Whether breaks hasten retirement, and the service life of a pipe with each number of breaks.

A pipe's hazard of retirement is a baseline times a ratio for its breaks so far. Sorting pipes by all the breaks that
they ever had would credit the broken with the years that they had to last in order to break.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from spatialpipes.common import counted, step, warn
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.renewal.lives.cohorts import ALL_COHORTS
from spatialpipes.renewal.lives.estimators import MIN_AT_RISK
from spatialpipes.renewal.lives.fitting import TABULATED_AGES
from spatialpipes.renewal.lives.hazards import Fit, fit_cox, fit_weibull
from spatialpipes.renewal.lives.histories import MOST_BREAKS, read_histories
from spatialpipes.renewal.lives.rate_distribution import DISTRIBUTION_COLUMNS, rate_distribution
from spatialpipes.renewal.lives.register import Register

_MIN_RETIREMENTS = 20
_MIN_IN_CLASS = 5  # retirements
_MIN_INSTALL_YEARS = 20  # With fewer among the retired pipes, single pipes are the clusters.
_SIGNIFICANCE = 0.01  # for retired pipes that have no break at all
_LIFE_COLUMNS = [
    "cohort", "breaks", "pipes", "pipe_years", "retired", "hazard_ratio", "ratio_low", "ratio_high", "from_age",
    "median_life", "median_low", "median_high", "extrapolated",
]  # fmt: skip
_CURVE_COLUMNS = ["cohort", "breaks", "age", "survival", "low", "high", "at_risk", "extrapolated"]


@dataclass(frozen=True)
class LifeAndBreaks:
    """How retirement depends on breaks. A table that the records cannot bear out is empty, and ``summary`` says why."""

    summary: dict[str, Any]
    rate_distribution: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=DISTRIBUTION_COLUMNS))
    lives: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_LIFE_COLUMNS))
    curves: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_CURVE_COLUMNS))


def relate_to_breaks(network: Network, register: Register) -> LifeAndBreaks:
    """Compare the break rates of retired pipes with the others', and estimate service life by breaks so far."""
    if not len(network.breaks):
        return LifeAndBreaks(_unknown("That takes a log of breaks with their dates."))
    if register.first_day is None:
        return LifeAndBreaks(_unknown("No retirement is on record."))
    with step("Relating retirements to breaks"):
        histories = read_histories(network, register)
        spells = histories.spells()
        # A cohort without a retirement says nothing of which pipes are chosen.
        spells = spells[spells.groupby("cohort")["is_retired"].transform("any").astype(bool)]
        if _lacks_breaks_of_retired(spells):
            reason = "No retired pipe has a break on record, so the log has probably lost their breaks."
            warn(f"{reason} Their break rates mean nothing. Give a log that keeps them, under the pipes' old ids.")
            return LifeAndBreaks(_unknown(reason))
        distribution, summary = rate_distribution(histories), _finding(spells)
        groups = dict(list(spells.groupby("cohort")))
        groups |= {ALL_COHORTS: spells} if histories.is_worth_pooling else {}
        fitted = [_by_class(str(cohort), rows) for cohort, rows in groups.items()]
    if summary["finding"] == "later":
        warn("Pipes with breaks were retired less often than others. Check that the log keeps retired pipes' breaks.")
    tables = {
        "lives": [each[0] for each in fitted if each],
        "curves": [part for each in fitted if each for part in each[1]],
    }
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items() if parts}
    return LifeAndBreaks(summary, distribution, **joined)


def _unknown(reason: str) -> dict[str, Any]:
    return {"finding": "unknown", "reason": reason}


def _lacks_breaks_of_retired(spells: pd.DataFrame) -> bool:
    """Return whether no retired pipe has a break, though chance alone would have given some of them one."""
    years, is_broken = spells["stop"] - spells["start"], spells["breaks"] > 0
    sums = pd.DataFrame({"years": years, "broken": years * is_broken, "retired": spells["is_retired"]})
    sums = sums.groupby(spells["cohort"]).sum()
    expected = (sums["retired"] * sums["broken"] / sums["years"]).sum()
    return not (is_broken & spells["is_retired"]).any() and bool(np.exp(-expected) < _SIGNIFICANCE)


def _finding(spells: pd.DataFrame) -> dict[str, Any]:
    """Return the hazard ratio of pipes with any break to those with none, and what it shows."""
    retired = spells["breaks"][spells["is_retired"]]
    if (model := _Model.of(spells, 1)) is None:
        return _unknown(
            f"The years that the log covers have {counted(len(retired), 'retirement')}, {(retired > 0).sum():,} of "
            f"them after a break. It takes {_MIN_RETIREMENTS}, with {_MIN_IN_CLASS} after a break and "
            f"{_MIN_IN_CLASS} without, among pipes that are otherwise alike."
        )
    ratio, low, high = map(float, np.exp(model.interval(model.cox.estimates[:1], model.cox.influence[:, :1]))[:, 0])
    return {
        "finding": "sooner" if low > 1 else "later" if high < 1 else "no clear link",
        "retirements": len(retired),
        "after_a_break": int((retired > 0).sum()),
        "hazard_ratio": round(ratio, 4),
        "ratio_low": round(low, 4),
        "ratio_high": round(high, 4),
    }


@dataclass(frozen=True)
class _Model:
    """Cox's model of some spells. Its first coefficients are those of 1 to ``top`` or more breaks."""

    top: int
    covariates: Floats
    cluster: Ints
    cox: Fit
    quantile: float  # of Student's t, for 95% intervals

    @classmethod
    def of(cls, spells: pd.DataFrame, top: int) -> "_Model | None":
        """Fit the model, or return None if the retirements are too few for it."""
        classes, event = spells["breaks"].clip(upper=top).to_numpy(), spells["is_retired"].to_numpy()
        if event.sum() < _MIN_RETIREMENTS or np.bincount(classes[event], minlength=top + 1).min() < _MIN_IN_CLASS:
            return None
        # A street is laid and retired as a whole, so its pipes are not independent.
        by_year = spells["inst_year"][event].nunique() >= _MIN_INSTALL_YEARS
        cluster = pd.factorize(spells["inst_year" if by_year else "pipe"], sort=True)[0]
        # Long pipes and old ones break more, and may be retired sooner or later for other reasons.
        log_length = np.log(spells["length_m"].to_numpy())
        indicators = classes[:, None] == np.arange(1, top + 1)
        covariates = np.column_stack([indicators, log_length - log_length.mean(), spells["installed"] / 10])
        # Time is the calendar's, as both the pace of renewal and the breaks on record change from year to year.
        stratum = spells.groupby(["cohort", spells["inst_year"] // 10]).ngroup().to_numpy()
        cox = fit_cox(spells["start"].to_numpy(), spells["stop"].to_numpy(), event, covariates, stratum, cluster)
        if cox is None or not (np.linalg.norm(cox.influence[:, :top], axis=0) > 1e-4).all():
            return None
        return cls(top, covariates, cluster, cox, float(stdtrit(len(np.unique(cluster[event])) - 1, 0.975)))

    def interval(self, estimates: Floats, influence: Floats) -> Floats:
        """Return three rows: the estimates, and their lower and upper 95% limits."""
        return estimates + np.outer([0, -1, 1], self.quantile * np.linalg.norm(influence, axis=0))


def _by_class(cohort: str, spells: pd.DataFrame) -> tuple[pd.DataFrame, list[pd.DataFrame]] | None:
    """Return a cohort's lives and curves, for as many classes of breaks as its retirements bear out."""
    model = next(filter(None, (_Model.of(spells, top) for top in range(MOST_BREAKS, 0, -1))), None)
    if model is None:
        return None
    top, classes = model.top, spells["breaks"].clip(upper=model.top)
    names = [*map(str, range(top)), f"{top} or more"]
    is_current = (spells["stop"] == spells["exits"]) & ~spells["is_retired"]
    sums = {"pipes": is_current, "pipe_years": spells["stop"] - spells["start"], "retired": spells["is_retired"]}
    lives = pd.DataFrame(sums).groupby(classes).sum().round(1).assign(cohort=cohort, breaks=names)
    ratios = np.exp(model.interval(model.cox.estimates[:top], model.cox.influence[:, :top])).round(4)
    lives[["hazard_ratio", "ratio_low", "ratio_high"]] = np.vstack([[1, np.nan, np.nan], ratios.T])
    if cohort == ALL_COHORTS:  # Cohorts share no curve of age.
        return lives.reindex(columns=_LIFE_COLUMNS).astype({"extrapolated": "boolean"}), []
    stop = (spells["stop"] - spells["installed"]).to_numpy()
    start = (spells["start"] - spells["installed"]).to_numpy()
    from_age = min(round(float(stop[is_current].mean() if is_current.any() else start.mean())), TABULATED_AGES[-2])
    ages = np.arange(from_age, TABULATED_AGES[-1] + 1)
    curves, medians = [], []
    for number, survival in enumerate(_survival(model, start, stop, spells["is_retired"].to_numpy(), ages)):
        members = (classes == number).to_numpy()
        entered, left = (np.searchsorted(np.sort(each[members]), ages, "right") for each in (start, stop))
        at_risk = entered - left
        columns = dict(zip(("survival", "low", "high"), survival.round(6), strict=True))
        curve = pd.DataFrame({"cohort": cohort, "breaks": names[number], "age": ages.astype(int), **columns})
        curves.append(curve.assign(at_risk=at_risk, extrapolated=at_risk < MIN_AT_RISK))
        median = [_median(ages, each) for each in survival]
        medians.append([*median, not np.interp(median[0], ages, at_risk) >= MIN_AT_RISK])
    lives = lives.join(pd.DataFrame(medians, columns=_LIFE_COLUMNS[-4:])).assign(from_age=float(from_age))
    return lives[_LIFE_COLUMNS].astype({"extrapolated": "boolean"}), curves


def _survival(model: _Model, start: Floats, stop: Floats, event: Mask, ages: Floats) -> list[Floats]:
    """Return, for each class, the survival from the first of ``ages`` and its lower and upper limits, as three rows."""
    # The curve of age takes the place of the year of laying, which is the last covariate.
    ratios = Fit(model.cox.estimates[:-1], model.cox.influence[:, :-1])
    weibull = fit_weibull(start, stop, event, model.covariates[:, :-1], ratios, model.cluster)
    log_ratios = np.r_[0, ratios.estimates[: model.top]]
    influences = np.column_stack([np.zeros(len(ratios.influence)), ratios.influence[:, : model.top]])
    log_hazard, gradient = weibull.log_hazard(ages[0], ages[1:])
    curves = []
    for log_ratio, influence in zip(log_ratios, influences.T, strict=True):
        # The triangle of a QR decomposition gives the same sums of squares as all the clusters, in three rows.
        root = np.linalg.qr(np.column_stack([weibull.fit.influence, influence]), mode="r")
        limits = model.interval(log_hazard + log_ratio, root @ np.vstack([gradient, np.ones(len(log_hazard))]))
        curves.append(np.column_stack([np.ones(3), np.exp(-np.exp(limits[[0, 2, 1]].clip(max=50)))]))
    return curves


def _median(ages: Floats, survival: Floats) -> float:
    """Return the age at which a curve first falls to a half, or NaN if it does not."""
    last = int(np.argmax(survival <= 0.5))
    return round(float(np.interp(0.5, survival[[last, last - 1]], ages[[last, last - 1]])), 1) if last else np.nan
