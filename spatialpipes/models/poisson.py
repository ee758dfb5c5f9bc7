"""Break rates by category of material, diameter and length (Martins, 2011)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, ward

from spatialpipes.errors import FitError
from spatialpipes.models.fitter import Fitter
from spatialpipes.models.interface import Model
from spatialpipes.models.likelihood import maximise, poisson_likelihood
from spatialpipes.models.reasons import Drivers, term_drivers
from spatialpipes.models.regression import Regression, not_converged
from spatialpipes.models.terms import INVENTORY, learn_terms, prior_precision, term_matrix
from spatialpipes.network import Network, years_observed
from spatialpipes.numerics import Array, Floats, Ints, rate_interval

_CLASSES = 3
_MOST_CLUSTERED = 1000
_LEAST_BREAKS = 5  # seen or to be expected, for a rate of its own
_NO_BREAKS_COUNT_AS = 0.5
_UNITS = {"diam_mm": "mm", "length_m": "m"}
_OTHER = "other materials"
_PER_100_KM = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class PoissonModel(Model):
    """A constant rate per metre for each category, times the effect of any covariates."""

    name: ClassVar[str] = "poisson"
    _needs_dates: ClassVar[bool] = False

    _materials: Sequence[str]  # with rates of their own; the others follow them
    _cuts: Mapping[str, Sequence[float]]
    _breaks: Array  # by material, class of diameter and class of length
    _metre_years: Array
    _covariates: Regression

    @property
    def coefficients(self) -> pd.DataFrame:
        """A category's ``ratio`` is its breaks per 100 km a year."""
        breaks, metre_years = _pooled(self._breaks, self._metre_years)
        rate = _rates(self._breaks, self._metre_years) * _PER_100_KM
        low, high = rate_interval(breaks, metre_years / _PER_100_KM)
        diameters, lengths = (_class_names(self._cuts[column], unit) for column, unit in _UNITS.items())
        names = [f"{m}, {d}, {length}" for m in (*self._materials, _OTHER) for d in diameters for length in lengths]
        columns = {
            "estimate": np.log(rate),
            "std_error": np.maximum(breaks, _NO_BREAKS_COUNT_AS) ** -0.5,
            "p_value": np.full(rate.shape, np.nan),
            "ratio": rate,
            "ratio_low": low,
            "ratio_high": high,
        }
        table = pd.DataFrame({"term": names} | {name: values.ravel() for name, values in columns.items()})
        tables = [table[self._metre_years.ravel() > 0], self._covariates.table()]
        return pd.concat([each for each in tables if len(each)], ignore_index=True)

    @classmethod
    def _fit(cls, network: Network, fitter: Fitter) -> Self:
        counts = network.break_counts().to_numpy(dtype=float)
        exposure = years_observed(network) * network.pipes["length_m"].to_numpy()
        totals = pd.DataFrame({"seen": counts, "due": exposure / exposure.sum() * counts.sum()})
        evidence = totals.groupby(network.pipes["material"].to_numpy()).sum().max(axis=1)
        materials = sorted(evidence.index[evidence >= _LEAST_BREAKS])
        cuts = {column: ward_cuts(network.pipes[column].dropna().to_numpy()) for column in _UNITS}
        shape = (len(materials) + 1, *(len(each) + 1 for each in cuts.values()))
        category = np.ravel_multi_index(_categories(network, materials, cuts), shape)
        covariates = _fit_covariates(network, counts, exposure, category)
        exposure = exposure * np.exp(covariates.effects(network).sum(axis=1))
        breaks, metre_years = (
            np.bincount(category, each, np.prod(shape)).reshape(shape) for each in (counts, exposure)
        )
        return cls(materials, cuts, breaks, metre_years, covariates)

    def _expected(self, network: Network, years: float) -> Floats:
        rate = _rates(self._breaks, self._metre_years)[_categories(network, self._materials, self._cuts)]
        effect = self._covariates.effects(network).sum(axis=1)
        return rate * np.exp(effect) * network.pipes["length_m"].to_numpy() * years

    def _cumulative_hazards(self, network: Network, times: Sequence[float]) -> Iterator[Floats]:
        yearly = self._expected(network, 1)
        return (yearly * time for time in times)

    def _drivers(self, network: Network) -> Drivers:
        """Material first, then what diameter changes within it, then length."""
        at = _categories(network, self._materials, self._cuts)
        rates, weights = _rates(self._breaks, self._metre_years), self._metre_years + 1e-9
        material = np.log(np.average(rates, axis=(1, 2), weights=weights))[at[0]]
        diameter = np.log(np.average(rates, axis=2, weights=weights))[at[:2]]
        own = {"material": material, "diam_mm": diameter - material, "length_m": np.log(rates[at]) - diameter}
        return own | term_drivers(self._covariates.terms, self._covariates.effects(network))

    def _summary(self) -> dict[str, Any]:
        return {"materials": list(self._materials), "class_limits": dict(self._cuts)}

    def _to_dict(self) -> dict[str, Any]:
        counts = {"breaks": self._breaks.tolist(), "metre_years": self._metre_years.tolist()}
        return self._summary() | counts | {"covariates": self._covariates.to_dict()}

    @classmethod
    def _from_dict(cls, stored: dict[str, Any]) -> Self:
        cuts = {column: [float(cut) for cut in stored["class_limits"][column]] for column in _UNITS}
        shape = (len(stored["materials"]) + 1, *(len(each) + 1 for each in cuts.values()))
        breaks, metre_years = (np.array(stored[key], dtype=float).reshape(shape) for key in ("breaks", "metre_years"))
        return cls(stored["materials"], cuts, breaks, metre_years, Regression.from_dict(stored["covariates"]))


def ward_cuts(values: Floats) -> list[float]:
    """The limits between up to three Ward clusters. Even quantiles stand in for many values."""
    values = np.sort(values)
    if len(values) > _MOST_CLUSTERED:
        values = values[((np.arange(_MOST_CLUSTERED) + 0.5) / _MOST_CLUSTERED * len(values)).astype(int)]
    if len(np.unique(values := values.round(2))) < 2:
        return []
    last = np.flatnonzero(np.diff(fcluster(ward(values[:, None]), _CLASSES, "maxclust")))
    return ((values[last] + values[last + 1]) / 2).tolist()


def _categories(network: Network, materials: Sequence[str], cuts: Mapping[str, Sequence[float]]) -> tuple[Ints, ...]:
    material = pd.Index(materials).get_indexer(network.pipes["material"])
    classes = (np.searchsorted(cuts[column], network.pipes[column].fillna(0)) for column in _UNITS)
    return np.where(material < 0, len(materials), material), *classes


def _pooled(breaks: Floats, metre_years: Floats) -> tuple[Floats, Floats]:
    """The evidence behind each category's rate: its own, or where that is thin its wider category's."""
    used = breaks.sum(keepdims=True), metre_years.sum(keepdims=True)
    for axes in ((1, 2), (2,), ()):
        own = breaks.sum(axes, keepdims=True), metre_years.sum(axes, keepdims=True)
        enough = np.maximum(own[0], own[1] * used[0] / used[1]) >= _LEAST_BREAKS
        used = np.where(enough, own[0], used[0]), np.where(enough, own[1], used[1])
    return used


def _rates(breaks: Floats, metre_years: Floats) -> Floats:
    breaks, metre_years = _pooled(breaks, metre_years)
    return np.maximum(breaks, _NO_BREAKS_COUNT_AS) / metre_years


def _fit_covariates(network: Network, counts: Floats, exposure: Floats, category: Ints) -> Regression:
    """Jointly with a free rate for each category. Categories without breaks say nothing about them."""
    terms = [term for term in learn_terms(network)[0] if term.column not in INVENTORY]
    if not terms:
        return Regression([], {}, {})
    rows = (np.bincount(category, counts)[category] > 0) & (exposure > 0)
    member = np.unique(category[rows], return_inverse=True)[1]
    start = np.log(np.bincount(member, counts[rows]) / np.bincount(member, exposure[rows]))
    x = np.hstack([term_matrix(terms, network)[rows], np.eye(len(start))[member]])
    likelihood = poisson_likelihood(counts[rows], np.log(exposure[rows]))
    try:
        best = maximise(likelihood, x, np.r_[np.zeros(len(terms)), start], np.r_[prior_precision(terms), 0 * start])
    except FitError as error:
        raise not_converged("poisson", error) from None
    own = slice(len(terms))
    return Regression.of(terms, [term.name for term in terms], best.estimates[own], best.covariance[own, own])


def _class_names(cuts: Sequence[float], unit: str) -> list[str]:
    limits = [f"{cut:.0f}" for cut in cuts]
    if not limits:
        return [f"any {unit}"]
    between = (f"{low} to {high} {unit}" for low, high in pairwise(limits))
    return [f"up to {limits[0]} {unit}", *between, f"over {limits[-1]} {unit}"]
