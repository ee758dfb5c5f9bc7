"""The forecast of a model or a baseline for the pipes of a trial."""

from dataclasses import dataclass

import numpy as np

from spatialpipes.models import AppliedModel, Intervals
from spatialpipes.network import years_observed
from spatialpipes.numerics import Floats
from spatialpipes.validation.trials import Trial
from spatialpipes.validation.waits import rough_mtf

_WAITING_STEPS = 10


@dataclass(frozen=True)
class Forecast:
    """A ranking of the pipes and, if the method gives them, its breaks and chances for each pipe's follow-up."""

    order: Floats  # higher is worse
    expected: Floats | None = None
    chance: Floats | None = None
    full_chance: Floats | None = (
        None  # over the whole horizon, so that a ranking by it cannot know of later retirements
    )
    wait: Floats | None = None  # the mean time to the first break, restricted to the horizon
    interval: tuple[int, int] | None = None  # 90%, of the total
    note: str = ""
    mtf_years: Floats | None = None


def model_forecast(applied: AppliedModel, trial: Trial) -> Forecast:
    """Collect the answers of a model that has been applied to ``trial.test``."""
    tested, share_followed = trial.tested, trial.follow_up / trial.years
    expected = applied.expected_breaks(trial.years).to_numpy()
    times = np.linspace(0, trial.years, _WAITING_STEPS + 1)
    hazards = np.array([np.zeros(len(tested)), *applied.prediction.cumulative_hazards(list(times[1:]))])
    in_follow_up = expected[tested] * share_followed
    intervals = Intervals(trial.test, expected, hazards[-1], trial.years, drift=applied.model.adjustments.drift)
    return Forecast(
        order=expected[tested] / trial.length_m,
        expected=in_follow_up,
        chance=-np.expm1(-hazards[-1, tested] * share_followed),
        full_chance=-np.expm1(-hazards[-1, tested]),
        wait=np.trapezoid(np.exp(-hazards[:, tested]), times, axis=0),
        interval=intervals.of_total(share_followed=in_follow_up.sum() / expected[tested].sum()),
        mtf_years=rough_mtf(applied.prediction)[tested],
    )


def oldest_first(trial: Trial) -> Forecast:
    """Rank the pipes by age alone."""
    return Forecast(np.nan_to_num(trial.test.window_end - trial.test.pipes["installed"].to_numpy()[trial.tested]))


def past_rate(trial: Trial) -> Forecast:
    """Expect each pipe to go on breaking at its own recorded rate."""
    yearly = (trial.test.break_counts().to_numpy() / np.maximum(years_observed(trial.test), 1e-9))[trial.tested]
    expected = yearly * trial.follow_up
    return Forecast(yearly / trial.length_m, expected, -np.expm1(-expected), -np.expm1(-yearly * trial.years))


BASELINES = {"age": oldest_first, "past": past_rate}
