"""Mean time to failure, score and grade against the real time to the next break, with censoring respected.

The mean time to failure looks 200 years ahead, and a test only a few. So its order is judged by the concordance index,
and its size by the mean wait within the test, which is the same integral stopped at the test's end.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialpipes.common import recording_warnings
from spatialpipes.errors import InputError
from spatialpipes.models import Prediction
from spatialpipes.numerics import Floats, Mask, tie_groups
from spatialpipes.scoring import LONGEST_MTF_YEARS, discount_of, grades_of, mean_times_to_failure, scores_of
from spatialpipes.settings import DEFAULT_DISCOUNT, ScoreOptions

# A seventh of the times that a run integrates over, so that its own backtest stays quick.
_TIMES = [1 / 8, 1 / 2, 1, 2, 3, 5, 7, 10, 14, 19, 25, 32, *range(40, LONGEST_MTF_YEARS + 1, 10)]


class KaplanMeier(NamedTuple):
    """What the Kaplan-Meier curve says of the years of a test."""

    mean_wait: float  # the area under the curve
    std_error: float  # of that area, by Greenwood's formula
    share_broken: float  # by the end


def rough_mtf(prediction: Prediction) -> Floats:
    """Return each pipe's mean time to failure, integrated on a coarse grid."""
    return mean_times_to_failure(prediction.cumulative_hazards(_TIMES), _TIMES)


def waits_by_grade(forecasts: pd.DataFrame, scores: pd.DataFrame, options: ScoreOptions) -> pd.DataFrame:
    """Set the forecast wait for a break beside the real one, for all pipes and for each grade at the cutoff."""
    years_tested, rows = scores.groupby("cutoff")["years"].first(), []
    columns = ["length_m", "mtf_years", "wait_years", "p_fail_if_kept", "waited_years", "observed"]
    for (cutoff, model), pipes in forecasts.groupby(["cutoff", "model"], sort=False)[columns]:
        mtf_years = pipes["mtf_years"].to_numpy()
        pipes = pipes.assign(score=scores_of(mtf_years, _discount(mtf_years, pipes["length_m"].to_numpy(), options)))
        index = concordance(mtf_years, pipes["waited_years"].to_numpy(), pipes["observed"].to_numpy() > 0)
        for grade, graded in [("all", pipes), *pipes.groupby(grades_of(pipes["score"].to_numpy()))]:
            row = {"cutoff": cutoff, "model": model, "grade": str(grade)} | _waits(graded, years_tested[cutoff])
            rows.append(row | {"concordance": index if grade == "all" else np.nan})
    return pd.DataFrame(rows)


def kaplan_meier(waited: Floats, broke: Mask, years: float) -> KaplanMeier:
    """Sum up the waits for a first break. Those of the pipes that did not break are censored."""
    times, breaks = np.unique(np.minimum(waited[broke], years), return_counts=True)
    at_risk = len(waited) - np.searchsorted(np.sort(waited), times)
    surviving = np.cumprod(np.r_[1, 1 - breaks / at_risk])
    area_after = np.cumsum((np.diff(np.r_[0, times, years]) * surviving)[::-1])[::-1]
    variance = area_after[1:] ** 2 @ (breaks / at_risk / np.maximum(at_risk - breaks, 1))
    return KaplanMeier(float(area_after[0]), float(np.sqrt(variance)), float(1 - surviving[-1]))


def concordance(forecast_years: Floats, waited: Floats, broke: Mask) -> float:
    """Return Harrell's index: the share of pairs in which the pipe that broke first had the shorter forecast.

    A pair counts only if it is known which broke first. Tied forecasts count half. A city has too many pairs to list,
    so they are counted by the highest bit in which the two pipes' places in time differ.
    """
    times = np.unique(waited[broke])
    outlasted = np.where(broke, np.searchsorted(times, waited), np.searchsorted(times, waited, "right"))
    rank, size = tie_groups(forecast_years), len(waited)
    right, pairs = 0.0, 0
    for bit in range(len(times).bit_length()):
        is_later, block = (outlasted >> bit) & 1 == 1, (outlasted >> (bit + 1)) * size
        later, first = np.sort((block + rank)[is_later]), broke & ~is_later
        start, end = (np.searchsorted(later, block[first] + edge) for edge in (0, size))
        below, up_to = (np.searchsorted(later, (block + rank)[first] + step) for step in (0, 1))
        right += np.sum(end - (below + up_to) / 2)
        pairs += np.sum(end - start)
    return float(right / pairs) if pairs else np.nan


def _waits(pipes: pd.DataFrame, years: float) -> dict[str, float]:
    broke = pipes["observed"].to_numpy() > 0
    observed = kaplan_meier(pipes["waited_years"].to_numpy(), broke, years)
    # Without a break Greenwood's error is 0, which would claim a certainty that there is not.
    margin = ndtri(0.975) * observed.std_error or np.nan
    return {
        "years": years,
        "pipes": len(pipes),
        "length_km": pipes["length_m"].sum() / 1000,
        "broke": int(broke.sum()),
        "mtf_years": pipes["mtf_years"].mean(),
        "score": pipes["score"].mean(),
        "predicted_wait_years": pipes["wait_years"].mean(),
        "observed_wait_years": observed.mean_wait,
        "observed_wait_low": np.maximum(observed.mean_wait - margin, 0),
        "observed_wait_high": np.minimum(observed.mean_wait + margin, years),
        "predicted_share_broken": pipes["p_fail_if_kept"].mean(),
        "observed_share_broken": observed.share_broken,
    }


def _discount(mtf_years: Floats, length_m: Floats, options: ScoreOptions) -> float:
    """Return the rate that a run at the cutoff would have used. A check neither warns nor fails over its grades."""
    with recording_warnings(pass_on=False):
        try:
            return discount_of(mtf_years, length_m, options)
        except InputError:
            return DEFAULT_DISCOUNT
