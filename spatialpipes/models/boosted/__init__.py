"""The ``frailty`` and ``boosted`` models.

They are fitted in stages: a baseline rate from each pipe's attributes, a regression on the earlier breaks on and around
it, and for ``boosted`` gradient-boosted trees. Each stage is the offset of the next.
"""

from spatialpipes.models.boosted.baseline import Baseline
from spatialpipes.models.boosted.histories import fit_histories
from spatialpipes.models.boosted.model import BoostedModel, FrailtyModel
from spatialpipes.models.boosted.panel import Panel
from spatialpipes.models.boosted.trees import load_lightgbm

__all__ = ["Baseline", "BoostedModel", "FrailtyModel", "Panel", "fit_histories", "load_lightgbm"]
