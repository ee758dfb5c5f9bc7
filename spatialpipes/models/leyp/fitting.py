"""Fitting the process to one group of pipes, with its two likelihood-ratio tests."""

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.models.leyp.likelihood import NO_ALPHA, Histories, log_age
from spatialpipes.models.likelihood import Maximum, maximise
from spatialpipes.models.regression import Regression, likelihood_ratio_p
from spatialpipes.models.terms import Term, design_matrix, length_offset, prior_precision
from spatialpipes.network import Network, ages_of
from spatialpipes.numerics import Floats

LOG_ALPHA, LOG_DELTA = "log alpha", "log delta"
DELTA_HELD = "delta_held_at_1"  # a detail of a fit that has no estimate of δ
_LEAST_ALPHA = 1e-3
# Where young pipes break most, δ runs towards 0 and the intercept to infinity; this prior keeps them finite.
_LOG_DELTA_PRECISION = 1.0


def fit_leyp(network: Network, terms: list[Term], must_age: bool = False) -> Regression:
    """Fit the process, falling back on the power-law process (α = 0) where earlier breaks add nothing.

    With ``must_age``, δ is at least 1.
    """
    ages = ages_of(network, "leyp")
    entry, exit, at_break = (log_age(each) for each in (ages.entry, ages.exit, ages.at_break))
    histories = Histories(entry, exit, length_offset(network), network.break_positions, at_break)
    x, precision = design_matrix(terms, network), np.r_[0, prior_precision(terms)]

    def fitted(start: Floats, alpha: float | None = None, delta: float | None = None) -> Maximum:
        """Maximise over β, and over whichever of α and δ is not fixed."""
        free = np.array([alpha is None, delta is None])

        def likelihood(predictor: Floats, shapes: Floats) -> tuple[float, Floats, Floats]:
            both = np.array([alpha or 0, delta or 0], dtype=float)
            both[free] = np.exp(shapes)
            value, by_row, *by_shape = histories.log_likelihood(predictor, *both)
            return value, by_row, np.array(by_shape)[free]

        return maximise(likelihood, x, start, np.r_[precision, np.array([0, _LOG_DELTA_PRECISION])[free]])

    def bounded(start: Floats, alpha: float | None = None) -> Maximum:
        """Where the free maximum lies below the bound on δ, the best that is allowed lies on the bound."""
        free = fitted(start, alpha)
        if not must_age or free.estimates[-1] > 0:
            return free
        held = fitted(free.estimates[:-1], alpha, delta=1.0)
        return Maximum(np.r_[held.estimates, 0], np.pad(held.covariance, (0, 1)), held.log_likelihood)

    start = np.zeros(x.shape[1] + 1)
    start[0] = np.log(len(at_break) / np.sum(np.exp(histories.offset) * (np.exp(exit) - np.exp(entry))))
    power_law = bounded(start, alpha=NO_ALPHA)
    start = np.insert(power_law.estimates, -1, np.log(0.5))
    start[0] -= 0.5  # earlier breaks now carry part of the rate
    names = ["intercept", *(term.name for term in terms)]
    try:
        full = bounded(start)
    except FitError:
        if _rises_from_no_alpha(histories, x, power_law):
            raise
        full = power_law
    if (
        full is power_law
        or full.estimates[-2] < np.log(_LEAST_ALPHA)
        or full.log_likelihood <= power_law.log_likelihood
    ):
        full, names, alpha = power_law, [*names, LOG_DELTA], NO_ALPHA
        p_alpha = 1.0
    else:
        names, alpha = [*names, LOG_ALPHA, LOG_DELTA], None
        p_alpha = likelihood_ratio_p(full, power_law) / 2  # α = 0 is on the boundary
    details = {"breaks": len(at_break), "log_likelihood": full.log_likelihood, "p_alpha_is_0": p_alpha}
    if must_age and full.estimates[-1] == 0:
        details |= {"p_delta_is_1": 1.0, DELTA_HELD: True}
        return Regression.of(terms, names[:-1], full.estimates[:-1], full.covariance[:-1, :-1], **details)
    try:
        p_delta = likelihood_ratio_p(full, fitted(full.estimates[:-1], alpha, delta=1.0)) / (2 if must_age else 1)
    except FitError:
        p_delta = None
    return Regression.of(terms, names, full.estimates, full.covariance, **details, p_delta_is_1=p_delta)


def _rises_from_no_alpha(histories: Histories, x: Floats, power_law: Maximum) -> bool:
    """Tell whether the likelihood rises as α leaves 0, in which case 0 is not its maximum."""
    return histories.log_likelihood(x @ power_law.estimates[:-1], _LEAST_ALPHA, np.exp(power_law.estimates[-1]))[2] > 0
