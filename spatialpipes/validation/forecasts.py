"""What a model or a baseline says about the pipes of a trial."""

from dataclasses import dataclass

import numpy as np

from spatialpipes.models import Intervals, Model
from spatialpipes.network import years_observed
from spatialpipes.numerics import Floats
from spatialpipes.validation.trials import Trial

_WAITING_STEPS = 10


@dataclass(frozen=True)
class Forecast:
    """Counts and chances are for the years that each pipe was watched. A bare ordering has none."""

    order: Floats
    expected: Floats | None = None
    chance: Floats | None = None
    full_chance: Floats | None = None  # over the whole horizon, so that it does not give retirements away
    wait: Floats | None = None  # the mean time to the first break, cut at the horizon
    interval: tuple[int, int] | None = None
    note: str = ""


def model_forecast(model: Model, trial: Trial) -> Forecast:
    network, tested, share = trial.asked, trial.tested, trial.watched / trial.years
    expected = model.expected_breaks(network, trial.years).to_numpy()
    times = np.linspace(0, trial.years, _WAITING_STEPS + 1)
    hazards = np.array([np.zeros(len(tested)), *model._cumulative_hazards(network, list(times[1:]))])
    watched = expected[tested] * share
    interval = Intervals(network, expected, hazards[-1], trial.years).of_total(
        share_watched=watched.sum() / expected[tested].sum()
    )
    hazard, wait = hazards[-1, tested], np.trapezoid(np.exp(-hazards[:, tested]), times, axis=0)
    order = expected[tested] / trial.length_m
    return Forecast(order, watched, -np.expm1(-hazard * share), -np.expm1(-hazard), wait, interval)


def oldest_first(trial: Trial) -> Forecast:
    return Forecast(np.nan_to_num(trial.asked.window_end - trial.asked.pipes["installed"].to_numpy()[trial.tested]))


def past_rate(trial: Trial) -> Forecast:
    yearly = (trial.asked.break_counts().to_numpy() / np.maximum(years_observed(trial.asked), 1e-9))[trial.tested]
    expected = yearly * trial.watched
    return Forecast(yearly / trial.length_m, expected, -np.expm1(-expected), -np.expm1(-yearly * trial.years))


BASELINES = {"age": oldest_first, "past": past_rate}
