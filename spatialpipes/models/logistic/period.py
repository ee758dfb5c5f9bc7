"""Choosing the length of the period by how well each forecasts the latest years."""

import numpy as np
from sklearn.metrics import roc_auc_score

from spatialpipes.common import track
from spatialpipes.errors import FitError
from spatialpipes.models.data_checks import LEAST_BROKEN_PIPES
from spatialpipes.models.logistic.gee import fit_gee
from spatialpipes.models.logistic.panel import TIME_VARYING_TERMS, build_panel
from spatialpipes.models.logistic.prediction import LogisticPrediction
from spatialpipes.models.logistic.selection import starting_values, weak_ridge
from spatialpipes.models.terms import learn_terms, term_matrix
from spatialpipes.network import Network, sampling_keys
from spatialpipes.units import day_of

_PERIODS = range(1, 7)
_LONGEST_HOLD_OUT_YEARS = 5
_MOST_PIPES = 50_000
_MOST_ROWS = 50_000  # of each outcome


def auc_by_period(network: Network, rng: np.random.Generator) -> dict[int, float]:
    """Return each period's AUC for "broke at least once", all on the same held-out years.

    The result is empty where the records are too short or too thin to tell.
    """
    span = network.window_end - network.window_start
    held_out = min(_LONGEST_HOLD_OUT_YEARS, int(span / 3))
    if held_out < 1:
        return {}
    network = network.subset(sampling_keys(network) <= _MOST_PIPES / len(network.pipes))
    past = network.as_of(day_of(network.window_end - held_out - 1e-3))
    tested = past.pipes["in_service"].to_numpy()
    broke = (network.break_counts()[past.pipes.index] > past.break_counts()).to_numpy()[tested]
    if min(broke.sum(), (~broke).sum(), past.breaks["pipe"].nunique()) < LEAST_BROKEN_PIPES:
        return {}
    static = term_matrix(learn_terms(past)[0], past)
    columns = list(range(len(TIME_VARYING_TERMS) + static.shape[1]))
    scores = {}
    # Two periods at least, or the fit never sees a pipe with a history.
    for period in track([p for p in _PERIODS if 2 * p <= span - held_out + 0.5], "Choosing the period"):
        panel = build_panel(past, static, period).case_control(_MOST_ROWS, _MOST_ROWS, rng)
        if not panel.y.any():
            continue
        try:
            fit = fit_gee(panel.with_columns(columns), start=starting_values(panel, columns), ridge=weak_ridge(columns))
        except FitError:
            continue
        time_varying, static_estimates = np.split(fit.coefficients, [len(TIME_VARYING_TERMS)])
        prediction = LogisticPrediction(past, static @ static_estimates, time_varying, period, {})
        hazard = next(prediction.cumulative_hazards([held_out]))
        scores[period] = float(roc_auc_score(broke, hazard[tested]))
    return scores
