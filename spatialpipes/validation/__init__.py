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
    verdict,
)
from spatialpipes.validation.trials import Trial

__all__ = [
    "BASELINES",
    "FEW_BREAKS",
    "Comparison",
    "Trial",
    "against_baselines",
    "compare",
    "distinct_breaks",
    "mean_scores",
    "no_verdict",
    "noise_sentence",
    "trials_of",
    "verdict",
]
