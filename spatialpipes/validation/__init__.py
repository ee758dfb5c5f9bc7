"""Backtesting: judging forecasts against the breaks that followed.

``trials.py`` splits the records into training and test data, ``forecasts.py`` gets each model's forecast for a trial,
``metrics.py``, ``by_stretch.py`` and ``leads.py`` score it, and ``comparison.py`` runs all of that for several models.
``waits.py`` and ``count_checks.py`` make the checks from the literature, from the columns of ``check_columns.py``.
"""

from spatialpipes.validation.comparison import Comparison, compare, compare_given, trials_of
from spatialpipes.validation.count_checks import dates_and_counts, errors_by_class, threshold_table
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
from spatialpipes.validation.outcomes import BUILT, NOT_DUE, pipe_outcomes, project_outcomes, stretch_outcomes
from spatialpipes.validation.saved_models import compare_saved, honest_cutoff
from spatialpipes.validation.stored_forecast import StoredForecast
from spatialpipes.validation.trials import Trial, horizon_end, trial_since
from spatialpipes.validation.variants import variants_of
from spatialpipes.validation.waits import waits_by_grade

__all__ = [
    "BASELINES",
    "BUILT",
    "FEW_BREAKS",
    "NOT_DUE",
    "Comparison",
    "StoredForecast",
    "Trial",
    "against_baselines",
    "compare",
    "compare_given",
    "compare_saved",
    "dates_and_counts",
    "distinct_breaks",
    "errors_by_class",
    "honest_cutoff",
    "horizon_end",
    "mean_scores",
    "no_verdict",
    "noise_sentence",
    "pipe_outcomes",
    "project_outcomes",
    "stretch_outcomes",
    "threshold_table",
    "top_calibration",
    "trial_since",
    "trials_of",
    "variants_of",
    "verdict",
    "waits_by_grade",
    "warn_if_far_off",
]
