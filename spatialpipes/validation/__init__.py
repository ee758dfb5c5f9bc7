"""Backtesting: judging forecasts against the breaks that followed.

``trials.py`` splits the records into training and test data, ``forecasts.py`` gets each model's forecast for a trial,
``metrics.py`` scores it, and ``comparison.py`` runs all of that for several models.
"""

from spatialpipes.validation.comparison import Comparison, compare, trials_of
from spatialpipes.validation.forecasts import BASELINES
from spatialpipes.validation.headlines import FEW_BREAKS, mean_scores, no_verdict, verdict

__all__ = ["BASELINES", "FEW_BREAKS", "Comparison", "compare", "mean_scores", "no_verdict", "trials_of", "verdict"]
