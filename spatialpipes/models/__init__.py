"""Failure models behind one small interface."""

from spatialpipes.models.boosted import load_lightgbm
from spatialpipes.models.fitter import Fitter, default_cutoff
from spatialpipes.models.fitting import fit, load_model, saved_model
from spatialpipes.models.interface import Model
from spatialpipes.models.intervals import Intervals
from spatialpipes.models.pooled import fit_pooled, for_pooling
from spatialpipes.models.reasons import importance, reasons
from spatialpipes.models.residuals import expected_on_record
from spatialpipes.models.terms import is_measure
from spatialpipes.models.training_summary import point_out_the_unseen
from spatialpipes.models.workspace import workspace

__all__ = [
    "Fitter",
    "Intervals",
    "Model",
    "default_cutoff",
    "expected_on_record",
    "fit",
    "fit_pooled",
    "for_pooling",
    "importance",
    "is_measure",
    "load_lightgbm",
    "load_model",
    "point_out_the_unseen",
    "reasons",
    "saved_model",
    "workspace",
]
