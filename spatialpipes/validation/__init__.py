"""Judging forecasts against what then broke."""

from spatialpipes.validation.comparison import compare, trials_of
from spatialpipes.validation.forecasts import BASELINES
from spatialpipes.validation.headlines import FEW_BREAKS, mean_scores, no_verdict, verdict

__all__ = ["BASELINES", "FEW_BREAKS", "compare", "mean_scores", "no_verdict", "trials_of", "verdict"]
