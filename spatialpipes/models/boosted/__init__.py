"""A baseline by attributes, corrected by the breaks of each pipe and its neighbours, then by boosted trees."""

from spatialpipes.models.boosted.baseline import Baseline
from spatialpipes.models.boosted.histories import fit_histories
from spatialpipes.models.boosted.model import FrailtyModel
from spatialpipes.models.boosted.trees import load_lightgbm

__all__ = ["Baseline", "FrailtyModel", "fit_histories", "load_lightgbm"]
