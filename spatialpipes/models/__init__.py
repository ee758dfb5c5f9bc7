"""Failure models: how often each pipe is expected to break, learnt from a network's records.

Start with ``interface.py``. A ``Model`` is fitted to one network and gives a ``Prediction`` for any network; nothing
outside this package depends on which model it is. Each model is one module or package, listed in
``settings/models.py``. ``adjustments.py`` then corrects any model for drift, for its worst pipes and for
rehabilitation, and ``leakage.py`` screens the covariates. The other modules hold what the models share.
"""

from spatialpipes.models.blend_parts import leading_part
from spatialpipes.models.boosted import load_lightgbm
from spatialpipes.models.drift import drift_summary
from spatialpipes.models.drivers import (
    AGE,
    HISTORY,
    NEARBY,
    WORTH_NAMING,
    Drivers,
    actionable_effects,
    importance,
    reasons,
    rehabilitation_words,
)
from spatialpipes.models.fingerprint import has_seen
from spatialpipes.models.fitter import Fitter, default_cutoff, model_class
from spatialpipes.models.fitting import fit, load_model, saved_model, warn_if_rehabilitation_is_ignored
from spatialpipes.models.interface import AppliedModel, Model
from spatialpipes.models.intervals import Intervals, count_limits
from spatialpipes.models.leakage import screened, suspect_covariates, without_covariates
from spatialpipes.models.nhpp import NhppModel
from spatialpipes.models.pooled import fit_pooled, for_pooling
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.rehabilitation import rehabilitation_summary
from spatialpipes.models.residuals import expected_on_record
from spatialpipes.models.terms import attribute_words, is_measure
from spatialpipes.models.training_data import columns_seen, warn_of_another_level, warn_of_extrapolation

__all__ = [
    "AGE",
    "HISTORY",
    "NEARBY",
    "WORTH_NAMING",
    "AppliedModel",
    "Drivers",
    "Fitter",
    "Intervals",
    "Model",
    "NhppModel",
    "Prediction",
    "actionable_effects",
    "attribute_words",
    "columns_seen",
    "count_limits",
    "default_cutoff",
    "drift_summary",
    "expected_on_record",
    "fit",
    "fit_pooled",
    "for_pooling",
    "has_seen",
    "importance",
    "is_measure",
    "leading_part",
    "load_lightgbm",
    "load_model",
    "model_class",
    "reasons",
    "rehabilitation_summary",
    "rehabilitation_words",
    "saved_model",
    "screened",
    "suspect_covariates",
    "warn_if_rehabilitation_is_ignored",
    "warn_of_another_level",
    "warn_of_extrapolation",
    "without_covariates",
]
