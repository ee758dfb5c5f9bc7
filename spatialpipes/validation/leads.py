"""Whether a model's lead over a baseline is more than noise."""

from collections.abc import Mapping

import numpy as np

from spatialpipes.validation.forecasts import Forecast
from spatialpipes.validation.ranking import Ranking
from spatialpipes.validation.trials import Trial

_WORST_SHARE = 0.05
_STANDARD_ERRORS = 2


def lead_errors(forecast: Forecast, baselines: Mapping[str, Forecast], trial: Trial) -> dict[str, float]:
    """Return the standard error of the model's ``caught_5`` less each baseline's, in percentage points.

    Both are judged on the same breaks, so only those that one catches and the other misses add noise. The breaks of
    one stretch come together, and count as one draw.
    """
    ours = Ranking(forecast.order).worst_share(trial.length_m, _WORST_SHARE)
    draw = np.arange(len(ours)) if trial.stretch is None else trial.stretch
    errors = {}
    for name, baseline in baselines.items():
        theirs = Ranking(baseline.order).worst_share(trial.length_m, _WORST_SHARE)
        gains = np.bincount(draw, trial.breaks * (ours - theirs))
        errors[f"se_vs_{name}"] = float(100 * np.sqrt(gains @ gains) / trial.breaks.sum())
    return errors


def outcome_of(lead: float, standard_error: float) -> str:
    """Return ``better`` or ``worse``, or ``tie`` if the lead is within two standard errors."""
    if abs(lead) <= _STANDARD_ERRORS * standard_error + 1e-9:
        return "tie"
    return "better" if lead > 0 else "worse"
