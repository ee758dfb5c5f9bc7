"""The steps of fitting the logistic model, in order."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from spatialpipes.common import step, warn
from spatialpipes.errors import FitError
from spatialpipes.models.data_checks import LEAST_BROKEN_PIPES
from spatialpipes.models.logistic.gee import Clustered, GeeFit, fit_gee
from spatialpipes.models.logistic.panel import AGE, TIME_VARYING_TERMS, build_panel
from spatialpipes.models.logistic.period import auc_by_period
from spatialpipes.models.logistic.selection import eliminate, lasso_columns
from spatialpipes.models.terms import Term, learn_terms, term_matrix
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, thread_map
from spatialpipes.settings import CORRELATIONS, FitOptions


class Fitted(NamedTuple):
    period: int
    terms: list[Term]
    estimates: dict[str, tuple[float, float]]
    levels: dict[str, list[str]]
    details: dict[str, Any]


def fit_logistic(network: Network, options: FitOptions, compare_correlations: bool) -> Fitted:
    """Choose the period and the terms, and estimate the coefficients by GEE.

    With ``compare_correlations``, the other working correlations are fitted too, only to report their QIC.
    """
    if options.period and options.period > max((years := network.window_end - network.window_start) + 0.1, 1):
        raise FitError(f"--period {options.period} is longer than the records ({years:.1f} years). Give a shorter one.")
    # Separate streams, so that stating the period that was chosen changes nothing else.
    period_rng, lasso_rng = np.random.default_rng(options.seed).spawn(2)
    aucs = {} if options.period else auc_by_period(network, period_rng)
    period = options.period or max(aucs, key=aucs.__getitem__, default=1)
    terms, levels = learn_terms(network)
    names = [*TIME_VARYING_TERMS, *(term.name for term in terms)]
    panel = build_panel(network, term_matrix(terms, network), period)
    if min(len(np.unique(panel.x.pipe[panel.y == outcome])) for outcome in (0, 1)) < LEAST_BROKEN_PIPES / 2:
        raise FitError(
            f"In {period}-year periods, nearly no pipe breaks or nearly all do. Give the whole inventory, unbroken "
            "pipes too, or another --period."
        )
    candidates = lasso_columns(panel, {AGE}, lasso_rng)
    with step("Fitting"):
        # The offset's own coefficient is free in the LASSO, so whether length departs from it is tested here.
        candidates = sorted({*candidates, *(i for i, name in enumerate(names) if name == "log length")})
        columns, independent, ridge = eliminate(panel, candidates, {AGE})
    data = panel.with_columns(columns)
    fits = _fits_by_correlation(data, independent, ridge, options, compare_correlations)
    fit = fits[options.correlation]
    estimates = {
        names[column]: (float(estimate), float(error))
        for column, estimate, error in zip(columns, fit.coefficients, fit.std_errors, strict=True)
    }
    _warn_of_pitfalls(estimates, options.correlation)
    details = {
        "auc_by_period": {str(years): auc for years, auc in aucs.items()},
        "correlation": options.correlation,
        "qic": {name: fits[name].qic if name in fits else None for name in CORRELATIONS},
        "alpha": {name: fits[name].alpha for name in fits},
        **_threshold(data, fit.coefficients),
        "panel_rows": len(panel.y),
        "panel_rows_with_break": int(panel.y.sum()),
        "dropped_by_lasso": [name for column, name in enumerate(names) if column not in candidates],
        "dropped_by_elimination": [names[column] for column in candidates if column not in columns],
    }
    return Fitted(period, [term for term in terms if term.name in estimates], estimates, levels, details)


def _fits_by_correlation(
    data: Clustered, independent: GeeFit, ridge: Floats, options: FitOptions, compare_correlations: bool
) -> dict[str, GeeFit]:
    def fitted(name: str) -> GeeFit | None:
        try:
            return fit_gee(data, name, start=independent.coefficients, ridge=ridge)
        except FitError:
            if name == options.correlation:
                raise
            return None

    names = [name for name in CORRELATIONS[1:] if name == options.correlation or compare_correlations]
    with step("Comparing correlations"), thread_map(options.thread_count) as parallel_map:
        fits = dict(zip(names, parallel_map(fitted, names), strict=True))
    return {"independent": independent} | {name: fit for name, fit in fits.items() if fit}


def _threshold(data: Clustered, coefficients: Floats) -> dict[str, float]:
    """Find the probability at which precision equals recall, which is where as many rows are flagged as broke."""
    starts = range(0, len(data.y), 50_000)
    log_odds = np.concatenate([data.x[start : start + 50_000] @ coefficients for start in starts]) + data.offset
    broken = int(data.y.sum())
    flagged = np.argpartition(-log_odds, broken - 1)[:broken]
    return {"threshold": float(expit(log_odds[flagged].min())), "precision_at_threshold": float(data.y[flagged].mean())}


def _warn_of_pitfalls(estimates: dict[str, tuple[float, float]], correlation: str) -> None:
    if estimates.get(TIME_VARYING_TERMS[AGE], (0, 0))[0] < 0:
        warn(
            "In these records older pipes break no more than younger ones that are otherwise alike. Long mean times "
            "to failure carry that forward, and may be too long; the ranking for the next years is not affected."
        )
    if correlation != "independent":
        warn(f"The {correlation} working correlation biases the effect of earlier breaks. Prefer independent.")
