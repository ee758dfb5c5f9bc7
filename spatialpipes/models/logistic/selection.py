"""Choosing the terms: cross-validated LASSO, then backward elimination."""

import warnings
from collections.abc import Collection

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from spatialpipes.common import track, warn
from spatialpipes.errors import FitError
from spatialpipes.models.coefficients import wald_p
from spatialpipes.models.logistic.gee import GeeFit, fit_gee
from spatialpipes.models.logistic.panel import EARLIER_BREAKS, INTERCEPT, RECENT_BREAK, Panel
from spatialpipes.models.terms import WEAK_PRECISION
from spatialpipes.numerics import Floats, Ints, Mask

ELIMINATE_ABOVE_P = 0.10
_DROPS_BETWEEN_FITS = 5
_GUESSING_ROWS = 30_000
_FOLDS = 5
_PENALTIES = np.geomspace(1, 0.003, 12)  # as shares of the penalty that removes every term
_MOST_CASES = 2000
_CONTROLS_PER_CASE = 6
_UNPENALISED = 1000.0  # the solver penalises every column, but hardly one that is scaled up this much
_LEAST_REPEAT_BREAKS = {EARLIER_BREAKS: 5, RECENT_BREAK: 30}


def lasso_columns(panel: Panel, always: Collection[int], rng: np.random.Generator) -> list[int]:
    """Return the columns that LASSO keeps at the penalty with the least held-out deviance. Folds keep pipes whole."""
    cases = min(int(panel.y.sum()), _MOST_CASES)
    sample = panel.case_control(cases, max(_CONTROLS_PER_CASE * cases, 5000), rng)
    full = sample.x[:]
    unusable = [INTERCEPT, *_unsupported_history(panel)]
    columns = [c for c in range(full.shape[1]) if c not in unusable and np.ptp(full[:, c]) > 0]
    free = np.array([column in always for column in columns] + [True])
    # The solver takes no offset, so it goes in as one more unpenalised column.
    x = np.column_stack([full[:, columns], sample.offset])
    x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-9) * np.where(free, _UNPENALISED, 1)
    chosen = free
    if not free.all():
        fold = _folds(sample.x.pipe, sample.y, rng)
        strongest = max(np.abs((sample.y - sample.y.mean()) @ x[:, ~free]).max() / len(x), 1e-9)
        deviances: list[float] = []
        for share in track(list(_PENALTIES), "Choosing terms"):
            # Past a clear minimum, weaker penalties only fit more noise.
            if len(deviances) < 3 or np.argmin(deviances) > len(deviances) - 4:
                deviances.append(_held_out_deviance(x, sample.y, fold, share * strongest))
        chosen = free | (_lasso(x, sample.y, _PENALTIES[np.argmin(deviances)] * strongest).coef_[0] != 0)
    return [INTERCEPT, *(column for column, keep in zip(columns, chosen[:-1], strict=True) if keep)]


def eliminate(panel: Panel, columns: list[int], always: Collection[int]) -> tuple[list[int], GeeFit, Floats]:
    """Drop the least significant column, again and again, until all that may go have p ≤ 0.10.

    Returns the columns left, their fit under independence, and the ridge that it needed.
    """
    columns = independent_columns(panel, columns)
    ridge = ridge_for_separation(panel, columns)
    try:
        fit = fit_gee(panel.with_columns(columns), start=_first_guess(panel, columns, ridge), ridge=ridge)
    except FitError:
        warn("Some terms of the logistic model separate broken from unbroken pipes, so all were shrunk a little.")
        ridge = weak_ridge(columns)
        fit = fit_gee(panel.with_columns(columns), start=starting_values(panel, columns), ridge=ridge)
    while len((survivors := _survivors(fit, np.isin(columns, [INTERCEPT, *always])))[0]) < len(columns):
        kept, start = survivors
        columns, ridge = [columns[position] for position in kept], ridge[kept]
        fit = fit_gee(panel.with_columns(columns), start=start, ridge=ridge)
    return columns, fit, ridge


def _survivors(fit: GeeFit, staying: Mask) -> tuple[Ints, Floats]:
    """Eliminate a few columns without refitting (Lawless and Singhal, 1978), and return the rest with estimates."""
    kept, estimates, covariance = np.arange(len(staying)), fit.coefficients, fit.covariance
    while (p := np.where(staying[kept], 0, wald_p(estimates, np.sqrt(np.diag(covariance))))).max() > ELIMINATE_ABOVE_P:
        worst = p.argmax()
        rest, slope = np.arange(len(kept)) != worst, covariance[worst] / covariance[worst, worst]
        estimates, covariance = estimates - slope * estimates[worst], covariance - np.outer(slope, covariance[worst])
        kept, estimates, covariance = kept[rest], estimates[rest], covariance[np.ix_(rest, rest)]
        if len(fit.coefficients) - len(kept) == _DROPS_BETWEEN_FITS:
            break
    return kept, estimates


def starting_values(panel: Panel, columns: list[int]) -> Floats:
    return np.where(np.array(columns) == INTERCEPT, np.log(panel.y.sum() / np.exp(panel.offset).sum()), 0.0)


def _first_guess(panel: Panel, columns: list[int], ridge: Floats) -> Floats:
    """Get starting values from a sample, which saves a large panel most of its iterations."""
    start = starting_values(panel, columns)
    if len(panel.y) < 10 * _GUESSING_ROWS:
        return start
    sample = panel.case_control(_GUESSING_ROWS, _GUESSING_ROWS, np.random.default_rng(0))
    return fit_gee(sample.with_columns(columns), start=start, ridge=np.maximum(ridge, weak_ridge(columns))).coefficients


def weak_ridge(columns: list[int]) -> Floats:
    return np.where(np.array(columns) == INTERCEPT, 0.0, WEAK_PRECISION)


def ridge_for_separation(panel: Panel, columns: list[int]) -> Floats:
    """Put a weak prior on the columns that are 0 at every break, whose estimates would otherwise run to -inf."""
    never = ~panel.x[np.flatnonzero(panel.y)][:, columns].any(axis=0)
    return np.where(never, WEAK_PRECISION, 0.0)


def independent_columns(panel: Panel, columns: list[int]) -> list[int]:
    """Drop the columns that are collinear with earlier ones, as when two overlays draw the same districts."""
    design = panel.with_columns(columns).x
    blocks = (design[start : start + 20_000] for start in range(0, len(panel.y), 20_000))
    gram = np.sum([block.T @ block for block in blocks], axis=0)
    sizes = np.diag(gram).copy()
    kept = []
    for position, column in enumerate(columns):
        if gram[position, position] > 1e-8 * sizes[position]:
            kept.append(column)
            gram = gram - np.outer(gram[:, position], gram[position]) / gram[position, position]
    return kept


def _unsupported_history(panel: Panel) -> list[int]:
    """Return the history terms that have too few repeat breaks.

    The two are nearly collinear, so on few repeat breaks they get huge estimates of opposite sign.
    """
    repeats = (panel.y[panel.x.time_varying[:, EARLIER_BREAKS] > 0]).sum()
    return [column for column, least in _LEAST_REPEAT_BREAKS.items() if repeats < least]


def _folds(pipe: Ints, y: Floats, rng: np.random.Generator) -> Ints:
    """Assign whole pipes to folds at random, stratified by whether they broke."""
    cluster = np.cumsum(np.diff(pipe, prepend=-1) != 0) - 1
    broke = np.bincount(cluster, y) > 0
    fold = np.empty(len(broke), dtype=int)
    fold[np.lexsort((rng.random(len(broke)), ~broke))] = np.arange(len(broke)) % _FOLDS
    return fold[cluster]


def _held_out_deviance(x: Floats, y: Floats, fold: Ints, penalty: float) -> float:
    deviance = 0.0
    for held in (fold == number for number in range(_FOLDS)):
        log_odds = _lasso(x[~held], y[~held], penalty).decision_function(x[held])
        deviance += 2 * (np.logaddexp(0, log_odds).sum() - y[held] @ log_odds)
    return deviance


def _lasso(x: Floats, y: Floats, penalty: float) -> LogisticRegression:
    strength = penalty * len(y)
    if "alpha" in LogisticRegression().get_params():  # scikit-learn 1.10 and later, which retire liblinear
        options = {"alpha": strength, "solver": "newton-cd-gram"}
    else:
        options = {"C": 1 / strength, "solver": "liblinear", "intercept_scaling": _UNPENALISED}
    model = LogisticRegression(l1_ratio=1, tol=1e-4, random_state=0, **options)
    # Only the pattern of zeros is used, and elimination follows.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(x, y)
