"""The report's charts and maps as matplotlib figures.

No function here uses pyplot or changes matplotlib's settings. A figure shows itself in a notebook, and its
``savefig`` writes a file.

Examples
--------
>>> import spatialpipes as sp
>>> town = sp.synthetic_town(600)
>>> result = sp.run(pipes=town.pipes, breaks=town.breaks, model="poisson", permutations=99)
>>> sp.plots.break_rates(result, "age").savefig("age.png", dpi=200)
"""

from spatialpipes.plots.backtest import calibration, capture, precision_recall, roc
from spatialpipes.plots.backtest_checks import dates_and_counts, forecast_errors, thresholds, waits
from spatialpipes.plots.life_and_breaks import rate_distribution, survival_by_breaks
from spatialpipes.plots.outlook import outlook, outlook_curve
from spatialpipes.plots.renewal import plan_comparison, plan_map, renewal_need, survival
from spatialpipes.plots.run import (
    break_rates,
    drivers,
    grades,
    moran_scatter,
    pipe_map,
    score_curve,
    stretch_map,
    weather,
)
from spatialpipes.plots.run_checks import (
    clusters,
    coefficients,
    discounts,
    flagged_map,
    length_by_age,
    pipe_shapes,
    since_last_break,
    vintage_rates,
)

__all__ = [
    "break_rates",
    "calibration",
    "capture",
    "clusters",
    "coefficients",
    "dates_and_counts",
    "discounts",
    "drivers",
    "flagged_map",
    "forecast_errors",
    "grades",
    "length_by_age",
    "moran_scatter",
    "outlook",
    "outlook_curve",
    "pipe_map",
    "pipe_shapes",
    "plan_comparison",
    "plan_map",
    "precision_recall",
    "rate_distribution",
    "renewal_need",
    "roc",
    "score_curve",
    "since_last_break",
    "stretch_map",
    "survival",
    "survival_by_breaks",
    "thresholds",
    "vintage_rates",
    "waits",
    "weather",
]
