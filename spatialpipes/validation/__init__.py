"""Backtesting: judging forecasts against the breaks that followed.

``trials.py`` splits the records into training and test data, ``forecasts.py`` gets each model's forecast for a trial,
``metrics.py``, ``by_stretch.py`` and ``leads.py`` score it, and ``comparison.py`` runs all of that for several models.
"""

from spatialpipes.validation.comparison import Comparison, compare, trials_of
from spatialpipes.validation.forecasts import BASELINES
from spatialpipes.validation.headlines import (
    FEW_BREAKS,
    against_baselines,
    distinct_breaks,
    mean_scores,
    no_verdict,
    noise_sentence,
    top_calibration,
    verdict,
    warn_if_far_off,
)
from spatialpipes.validation.metrics import CALIBRATED_AT
from spatialpipes.validation.trials import Trial
from spatialpipes.validation.variants import variants_of

__all__ = [
    "BASELINES",
    "CALIBRATED_AT",
    "FEW_BREAKS",
    "Comparison",
    "Trial",
    "against_baselines",
    "compare",
    "distinct_breaks",
    "mean_scores",
    "no_verdict",
    "noise_sentence",
    "top_calibration",
    "trials_of",
    "variants_of",
    "verdict",
    "warn_if_far_off",
]
