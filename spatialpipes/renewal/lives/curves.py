"""Survival curves of service life: the share of pipes still in the ground at each age."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spatialpipes.numerics import Floats

_ASSUMED_SHAPE = 4  # with only a median stated, 90% are left at 0.62 of it and 10% at 1.35
_STATED_SHARES = np.array([0.9, 0.5, 0.1])


class Curve(Protocol):
    def log_survival(self, ages: Floats) -> Floats: ...

    def ages_at(self, shares: Floats) -> Floats:
        """The ages at which these shares survive."""


@dataclass(frozen=True)
class Weibull:
    scale: float
    shape: float

    def log_survival(self, ages: Floats) -> Floats:
        return -((ages / self.scale) ** self.shape)

    def ages_at(self, shares: Floats) -> Floats:
        return self.scale * (-np.log(shares)) ** (1 / self.shape)


@dataclass(frozen=True)
class Herz:
    """S(t) = (η + 1) / (η + exp(γ (t − τ))) from the age τ on."""

    eta: float
    gamma: float
    tau: float

    def log_survival(self, ages: Floats) -> Floats:
        exponent = self.gamma * np.maximum(ages - self.tau, 0)
        return np.log1p(self.eta) - exponent - np.log1p(self.eta * np.exp(-exponent))

    def ages_at(self, shares: Floats) -> Floats:
        return self.tau + np.log((self.eta + 1) / shares - self.eta) / self.gamma


@dataclass(frozen=True)
class Steps:
    """A step curve that is known only from the age ``first`` to ``last``, and is ``start`` at the first."""

    ages: Floats
    survival: Floats  # from each of the ages on, among those that reached the first
    first: float
    last: float
    start: float = 1.0

    def log_survival(self, ages: Floats) -> Floats:
        shares = self.start * np.append(1, self.survival)[np.searchsorted(self.ages, ages, side="right")]
        with np.errstate(divide="ignore"):
            return np.where((ages >= self.first) & (ages <= self.last), np.log(shares), np.nan)

    def ages_at(self, shares: Floats) -> Floats:
        """Minus or plus infinity for a share that is passed before the first age or after the last."""
        ages = np.append(self.ages, np.inf)[np.searchsorted(-self.start * self.survival, -shares - 1e-12)]
        return np.where(shares > self.start, -np.inf, ages)


@dataclass(frozen=True)
class Stated:
    """Two Weibull curves that meet at the median, and so pass through any three stated ages."""

    young: Weibull
    old: Weibull

    @classmethod
    def through(cls, ages: tuple[float, ...]) -> "Stated":
        """``ages`` is the median alone, or the ages at which 90%, 50% and 10% survive."""
        median = ages[len(ages) // 2]
        shapes = np.diff(np.log(-np.log(_STATED_SHARES))) / np.diff(np.log(ages)) if ages[1:] else [_ASSUMED_SHAPE] * 2
        return cls(*(Weibull(median / np.log(2) ** (1 / shape), shape) for shape in shapes))

    def log_survival(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore"):
            young = self.young.log_survival(ages)
            return np.where(young > -np.log(2), young, self.old.log_survival(ages))

    def ages_at(self, shares: Floats) -> Floats:
        return np.where(shares > 0.5, self.young.ages_at(shares), self.old.ages_at(shares))
