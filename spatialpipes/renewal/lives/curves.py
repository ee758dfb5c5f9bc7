"""Survival curves of service life, which give the share of pipes still in service at each age in years."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spatialpipes.numerics import Floats

_ASSUMED_SHAPE = 4  # With only a median stated, 90% survive to 0.62 of it and 10% to 1.35.
_STATED_SHARES = np.array([0.9, 0.5, 0.1])


class Curve(Protocol):
    """A survival function and its inverse."""

    def log_survival(self, ages: Floats) -> Floats:
        """Return the logarithm of the share that survives to each age."""

    def ages_at(self, shares: Floats) -> Floats:
        """Return the ages to which these shares survive."""


@dataclass(frozen=True)
class Weibull:
    """The curve S(t) = exp(−(t / scale)^shape)."""

    scale: float
    shape: float

    def log_survival(self, ages: Floats) -> Floats:
        return -((ages / self.scale) ** self.shape)

    def ages_at(self, shares: Floats) -> Floats:
        return self.scale * (-np.log(shares)) ** (1 / self.shape)


@dataclass(frozen=True)
class Herz:
    """The curve S(t) = (η + 1) / (η + exp(γ (t − τ))) from the age τ on, and 1 before it."""

    eta: float
    gamma: float
    tau: float

    def log_survival(self, ages: Floats) -> Floats:
        exponent = self.gamma * np.maximum(ages - self.tau, 0)
        return np.log1p(self.eta) - exponent - np.log1p(self.eta * np.exp(-exponent))

    def ages_at(self, shares: Floats) -> Floats:
        return self.tau + np.log((self.eta + 1) / shares - self.eta) / self.gamma


@dataclass(frozen=True)
class StepCurve:
    """A non-parametric curve, which is known only from ``first_age`` to ``last_age``."""

    ages: Floats  # of the steps
    survival: Floats  # from each step on, conditional on reaching first_age
    first_age: float
    last_age: float
    survival_at_first_age: float = 1.0

    def log_survival(self, ages: Floats) -> Floats:
        """Return the log survival, or NaN at ages where the curve is not known."""
        conditional = np.append(1, self.survival)[np.searchsorted(self.ages, ages, side="right")]
        shares = self.survival_at_first_age * conditional
        with np.errstate(divide="ignore"):
            return np.where((ages >= self.first_age) & (ages <= self.last_age), np.log(shares), np.nan)

    def ages_at(self, shares: Floats) -> Floats:
        """Return the ages, with −∞ for a share that is passed before the first age and +∞ for one after the last."""
        steps = np.searchsorted(-self.survival_at_first_age * self.survival, -shares - 1e-12)
        return np.where(shares > self.survival_at_first_age, -np.inf, np.append(self.ages, np.inf)[steps])


@dataclass(frozen=True)
class AssumedCurve:
    """Two Weibull curves that meet at the median, and so can pass through any three ages that the user states."""

    below_median: Weibull
    above_median: Weibull

    @classmethod
    def through(cls, ages: tuple[float, ...]) -> "AssumedCurve":
        """Return the curve through a median alone, or through the ages to which 90%, 50% and 10% survive."""
        median = ages[len(ages) // 2]
        if len(ages) > 1:
            # A shape is the slope of the log cumulative hazard against log age.
            shapes = list(np.diff(np.log(-np.log(_STATED_SHARES))) / np.diff(np.log(ages)))
        else:
            shapes = [_ASSUMED_SHAPE, _ASSUMED_SHAPE]
        return cls(*(Weibull(median / np.log(2) ** (1 / shape), shape) for shape in shapes))

    def log_survival(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore"):
            below = self.below_median.log_survival(ages)
            return np.where(below > -np.log(2), below, self.above_median.log_survival(ages))

    def ages_at(self, shares: Floats) -> Floats:
        return np.where(shares > 0.5, self.below_median.ages_at(shares), self.above_median.ages_at(shares))
