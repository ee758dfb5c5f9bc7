"""The likelihood of the linear extended Yule process, left-truncated and in log space.

After j breaks the rate is (1 + αj) λ(t), with Λ(t) = (t / 50 years)^δ exp(x'β) the integral of λ.
"""

from dataclasses import dataclass

import numpy as np

from spatialpipes.numerics import Array, Floats, Ints

REFERENCE_AGE_YEARS = 50.0
NO_ALPHA = 1e-9  # at which every formula is that of the plain power-law process, to rounding


def log_age(years: Floats) -> Floats:
    return np.log(np.maximum(years, 1e-300) / REFERENCE_AGE_YEARS)


def log_growth(before: Floats, after: Floats) -> Floats:
    """Compute log(exp(after) - exp(before)) without overflow or cancellation."""
    with np.errstate(divide="ignore"):
        return after + np.log(-np.expm1(np.minimum(before - after, 0)))


@dataclass(frozen=True)
class Histories:
    """Each pipe's ages at the start and the end of observation and at its breaks, as :func:`log_age` gives them."""

    entry: Floats
    exit: Floats
    offset: Floats
    pipe: Ints  # the position of each break's pipe
    at_break: Floats

    def log_likelihood(self, predictor: Floats, alpha: float, delta: float) -> tuple[float, Array, float, float]:
        """Return the log-likelihood, and its derivatives in each pipe's predictor, in log α and in log δ."""
        eta = predictor + self.offset
        count = np.bincount(self.pipe, minlength=len(eta))
        first, last = (alpha * np.exp(eta + delta * age) for age in (self.entry, self.exit))
        at_break = alpha * np.exp(eta[self.pipe] + delta * self.at_break)
        span = np.logaddexp(0, log_growth(first, last))
        from_first, from_last = first * np.exp(first - span), last * np.exp(last - span)
        weight = 1 / alpha + count
        # Counting the pipes with a first break, a second and so on avoids gamma functions, which cancel for small α.
        reaching = np.cumsum(np.bincount(count)[::-1])[::-1][1:]
        steps = alpha * np.arange(len(reaching))
        value = (
            reaching @ np.log1p(steps)
            - weight @ span
            + np.sum(eta[self.pipe] + np.log(delta / REFERENCE_AGE_YEARS) + (delta - 1) * self.at_break + at_break)
        )
        by_scale = np.bincount(self.pipe, at_break, len(eta)) - weight * (from_last - from_first)
        by_alpha = reaching @ (steps / (1 + steps)) + span.sum() / alpha + by_scale.sum()
        by_delta = len(self.pipe) + delta * (
            (1 + at_break) @ self.at_break - weight @ (from_last * self.exit - from_first * self.entry)
        )
        return float(value), count + by_scale, float(by_alpha), float(by_delta)
