"""Failure models: how often each pipe is expected to break, learnt from a network's records.

Start with ``interface.py``. A ``Model`` is fitted to one network and gives a ``Prediction`` for any network; nothing
outside this package depends on which model it is. Each model is one module or package, listed in
``settings/models.py``. The other modules hold what the models share.
"""

from spatialpipes.models.boosted import load_lightgbm
from spatialpipes.models.drivers import (
    AGE,
    HISTORY,
    NEARBY,
    WORTH_NAMING,
    Drivers,
    actionable_effects,
    importance,
    reasons,
)
from spatialpipes.models.fitter import Fitter, default_cutoff, model_class
from spatialpipes.models.fitting import fit, load_model, saved_model
from spatialpipes.models.interface import AppliedModel, Model, Prediction
from spatialpipes.models.intervals import Intervals
from spatialpipes.models.pooled import fit_pooled, for_pooling
from spatialpipes.models.residuals import expected_on_record
from spatialpipes.models.terms import attribute_words, is_measure
from spatialpipes.models.training_data import warn_of_another_level, warn_of_extrapolation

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
    "Prediction",
    "actionable_effects",
    "attribute_words",
    "default_cutoff",
    "expected_on_record",
    "fit",
    "fit_pooled",
    "for_pooling",
    "importance",
    "is_measure",
    "load_lightgbm",
    "load_model",
    "model_class",
    "reasons",
    "saved_model",
    "warn_of_another_level",
    "warn_of_extrapolation",
]
