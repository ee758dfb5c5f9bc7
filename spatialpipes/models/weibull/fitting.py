"""Maximum likelihood for log T = x'β + σZ, with Z a Gumbel minimum, from censored and truncated spells."""

import numpy as np

from spatialpipes.models.likelihood import Maximum, maximise
from spatialpipes.models.regression import Regression, likelihood_ratio_p
from spatialpipes.models.terms import WEAK_PRECISION, Term, design_matrix, length_offset, prior_precision
from spatialpipes.network import Network, Spells
from spatialpipes.numerics import Array, Floats

LOG_SCALE, AGE_TERM = "log scale", "age at the last break, per decade"
HISTORY_TERMS = {"binary": "broke before", "log": "log(1 + earlier breaks)"}


def shape_of(fit: Regression) -> float:
    """Return the Weibull shape, 1 / σ."""
    return float(np.exp(-fit.estimates[LOG_SCALE]))


def history_column(earlier: Array, history: str) -> Floats:
    return np.log1p(earlier) if history == "log" else (earlier > 0).astype(float)


def fit_spells(network: Network, terms: list[Term], spells: Spells, history: str, with_age: bool) -> Regression:
    """Fit one group of spells, and test it against the model with an intercept alone."""
    time_varying = {
        HISTORY_TERMS[history]: history_column(spells.earlier, history),
        AGE_TERM: spells.age / 10 * with_age,
    }
    time_varying = {name: column for name, column in time_varying.items() if np.ptp(column) > 0}
    x = np.column_stack([design_matrix(terms, network)[spells.pipe], *time_varying.values()])
    offset = length_offset(network)[spells.pipe]
    precision = np.r_[0, prior_precision(terms), np.full(len(time_varying), WEAK_PRECISION)]
    full, null = fit_weibull(x, spells, offset, precision), fit_weibull(x[:, :1], spells, offset, precision[:1])
    return Regression.of(
        terms,
        ["intercept", *(term.name for term in terms), *time_varying, LOG_SCALE],
        full.estimates,
        full.covariance,
        breaks=int(spells.broke.sum()),
        most_earlier_breaks=int(spells.earlier.max()),
        oldest_years=float(spells.age.max()),
        log_likelihood=full.log_likelihood,
        p_no_term_matters=likelihood_ratio_p(full, null, x.shape[1] - 1) if x.shape[1] > 1 else None,
    )


def fit_weibull(x: Floats, spells: Spells, offset: Floats, precision: Floats) -> Maximum:
    """Estimate β, then log σ. ``offset`` and ``precision`` are on the log hazard, and x starts with the intercept."""
    broke = spells.broke.astype(float)
    log_entry, log_exit = np.log(np.maximum(spells.entry, 1e-300)), np.log(spells.exit)

    # In proportional-hazards form, H = exp(x'γ) t^k, the likelihood is close to quadratic.
    def likelihood(predictor: Floats, shapes: Floats) -> tuple[float, Floats, Floats]:
        shape, eta = np.exp(shapes[0]), predictor + offset
        before, after = np.exp(eta + shape * log_entry), np.exp(eta + shape * log_exit)
        value = broke @ (eta + shapes[0] + (shape - 1) * log_exit) - np.sum(after - before)
        by_shape = broke.sum() + shape * ((broke - after) @ log_exit + before @ log_entry)
        return float(value), broke - after + before, np.array([by_shape])

    start = np.zeros(x.shape[1] + 1)
    start[0] = np.log(broke.sum() / (np.exp(offset) @ (spells.exit - spells.entry)))
    best = maximise(likelihood, x, start, np.r_[precision, 0])
    scale = np.exp(-best.estimates[-1])
    beta = -best.estimates[:-1] * scale
    jacobian = np.diag(np.r_[np.full(len(beta), -scale), -1])
    jacobian[:-1, -1] = -beta
    return Maximum(np.r_[beta, np.log(scale)], jacobian @ best.covariance @ jacobian.T, best.log_likelihood)
