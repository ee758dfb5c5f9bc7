"""From any model's survival curve to mean time to failure, score, grade and risk."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.models import AppliedModel, Intervals, importance, reasons, warn_of_extrapolation
from spatialpipes.numerics import Floats, Ints, one_blas_thread, tie_groups, tied
from spatialpipes.scoring.classes import rate_classes, yearly_rate
from spatialpipes.scoring.cohorts import cohort_table
from spatialpipes.scoring.stretch_reasons import stretch_reasons
from spatialpipes.scoring.stretch_table import stretch_table
from spatialpipes.settings import DEFAULT_DISCOUNT, ScoreOptions
from spatialpipes.topology import Stretches

LONGEST_MTF_YEARS = 200
TOP_SCORE = 5
_WORST_GRADES_ABOVE = 3  # the score above which a pipe is in grade 4 or 5
# The grid for integrating S(t). Whole years include the logistic model's period boundaries, and the short first steps
# follow a hazard that changes fast just after a break.
_TIMES = [1 / 64, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 1.5, *range(2, LONGEST_MTF_YEARS + 1)]


@dataclass(frozen=True)
class Condition:
    """The scored pipes in service, with what the summary says of the forecast as a whole."""

    table: pd.DataFrame
    cohorts: pd.DataFrame
    discount: float
    discount_100m: float
    importance: dict[str, float]  # each driver's share
    unseen: dict[str, list[str]]  # the classes that the training data lacked, by column
    stretches: pd.DataFrame  # by number; empty if none were given to score


def assess(applied: AppliedModel, options: ScoreOptions, stretches: Stretches | None = None) -> Condition:
    """Forecast, score and explain each pipe in service and each stretch. ``spatialpipes.forecast`` has the formulas."""
    model, network, prediction = applied.model, applied.network, applied.prediction
    in_service = network.pipes["in_service"].to_numpy()
    pipes = network.pipes[in_service]
    length_m = pipes["length_m"].to_numpy()
    unseen = warn_of_extrapolation(model.fitted_on, network) if model.fitted_on else {}
    position = None if stretches is None else stretches.of_pipes.to_numpy(dtype=np.intp) - 1

    def by_stretch(hazard: Floats) -> Floats:
        """Add up the hazards, since a stretch survives only if each of its pipes does."""
        return hazard[:0] if position is None else np.asarray(np.bincount(position, hazard), dtype=float)

    with one_blas_thread(), step("Forecasting"):
        expected = applied.expected_breaks(options.horizon)
        hazard = next(prediction.cumulative_hazards([options.horizon]))
        intervals = Intervals(network, expected.to_numpy(), hazard, options.horizon, drift=model.adjustments.drift)
        cohorts, (fewest, most) = cohort_table(network, expected, intervals), intervals.of_each_pipe()
        hazards = (each[in_service] for each in prediction.cumulative_hazards(_TIMES))
        hazards = (np.concatenate([each, each * (100 / length_m), by_stretch(each)]) for each in hazards)
        mtf, mtf_100m, stretch_mtf = np.split(mean_times_to_failure(hazards, _TIMES), [len(pipes), 2 * len(pipes)])
        drivers = prediction.drivers()
        why = reasons(drivers, network)
    discount, discount_100m = (discount_of(years, length_m, options) for years in (mtf, mtf_100m))
    score, score_100m = scores_of(mtf, discount), scores_of(mtf_100m, discount_100m)
    rate = yearly_rate(expected[in_service], length_m, options.horizon)
    table = pd.DataFrame(
        {
            "exp_breaks": expected[in_service],
            "breaks_lo": fewest[in_service],
            "breaks_hi": most[in_service],
            "p_fail": -np.expm1(-hazard[in_service]),
            "rate": rate,
            "rank": _ranks(np.asarray(rate), network.id_hashes[in_service]),
            "mtf_years": mtf,
            "score": score,
            "grade": grades_of(score),
            "score_100m": score_100m,
            "grade_100m": grades_of(score_100m),
            "conseq": pipes["conseq"],
            "risk": score * pipes["conseq"],
            "why": why[in_service],
            "rate_class": rate_classes(rate, options.rate_limits),
            "risk_rate": rate * pipes["conseq"],
        }
    )
    scored = pd.DataFrame()
    if stretches is not None:
        amounts = table.assign(length_m=length_m, n_breaks=network.break_counts())
        stretch_score = scores_of(stretch_mtf, discount)
        scored = stretch_table(stretches, amounts, by_stretch(hazard[in_service]), options).assign(
            mtf_years=stretch_mtf,
            score=stretch_score,
            grade=grades_of(stretch_score),
            why=stretch_reasons(drivers, network, stretches, table["exp_breaks"]),
        )
    return Condition(table, cohorts, discount, discount_100m, importance(drivers, network), unseen, scored)


def mean_times_to_failure(hazards: Iterable[Floats], times: Sequence[float]) -> Floats:
    """Integrate S(t) = exp(-H(t)). This is exact where the hazard is constant between two times."""
    total, before, surviving, earlier = np.zeros(1), np.zeros(1), np.ones(1), 0.0
    for time, hazard in zip(times, hazards, strict=True):
        # Never quite 0, so that the quotient needs no special case.
        log_step = np.minimum(before - hazard, -1e-100)
        change = np.expm1(log_step) * surviving
        total = total + (time - earlier) * change / log_step
        before, earlier, surviving = hazard, time, surviving + change
    return total


def discount_of(mtf: Floats, length_m: Floats, options: ScoreOptions) -> float:
    """Return the given rate, or solve for the one that puts ``worst_share`` of the length in grades 4 and 5."""
    if options.worst_share is None:
        return options.discount or DEFAULT_DISCOUNT
    times, group = np.unique(tied(mtf), return_inverse=True)
    if len(times) == 1:
        raise InputError("--worst-share cannot tell the pipes apart: all have the same forecast. Give --discount.")
    shares = np.cumsum(np.bincount(group, length_m))[:-1] / length_m.sum()
    last = int(np.abs(shares - options.worst_share).round(7).argmin())
    if abs(shares[last] - options.worst_share) > 0.01:
        warn(f"Many pipes share one forecast, so --worst-share comes no nearer than {shares[last]:.1%} of the length.")
    boundary = (times[last] + times[last + 1]) / 2
    return float((TOP_SCORE / _WORST_GRADES_ABOVE) ** (1 / boundary) - 1)


def scores_of(mtf_years: Floats, discount: float) -> Floats:
    return TOP_SCORE / (1 + discount) ** mtf_years


def grades_of(score: Floats) -> Ints:
    return np.maximum(np.ceil(score), 1).astype(np.int32)


def _ranks(rate: Floats, tie_breaker: Ints) -> Ints:
    ranks = np.empty(len(rate), dtype=np.int32)
    ranks[np.lexsort((tie_breaker, -tie_groups(rate)))] = np.arange(1, len(rate) + 1)
    return ranks


def grade_limits_years(discount: float) -> dict[int, float]:
    """Return, for grades 2 to 5, the mean time to failure below which a pipe has at least that grade."""
    return {grade: float(np.log(TOP_SCORE / (grade - 1)) / np.log1p(discount)) for grade in range(2, TOP_SCORE + 1)}
