"""Break rates by category of material, diameter and length (Martins, 2011)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, ward

from spatialpipes.errors import FitError
from spatialpipes.models.drivers import Drivers, term_drivers
from spatialpipes.models.interface import Model
from spatialpipes.models.likelihood import maximise, poisson_likelihood
from spatialpipes.models.prediction import Prediction
from spatialpipes.models.regression import Regression, not_converged
from spatialpipes.models.stored import names, numbers, require, rising_numbers, table
from spatialpipes.models.terms import INVENTORY, learn_terms, prior_precision, term_matrix
from spatialpipes.network import Network, years_observed
from spatialpipes.numerics import Array, Floats, Ints, rate_interval
from spatialpipes.settings import FitOptions

_CLASSES = 3
_MOST_CLUSTERED = 1000
_LEAST_BREAKS = 5  # observed or expected, for a category to get its own rate
_NO_BREAKS_COUNT_AS = 0.5
_UNITS = {"diam_mm": "mm", "length_m": "m"}
_OTHER = "other materials"
_PER_100_KM = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class PoissonModel(Model):
    """A constant rate per metre for each category, times the effect of any covariates."""

    name: ClassVar[str] = "poisson"
    description: ClassVar[str] = "the break rates of classes of like pipes"
    ratio_meaning: ClassVar[str] = (
        "For a class of pipes, the ratio is its breaks per 100 km a year. "
        "For any other term, above 1 means more breaks."
    )
    needs_dates: ClassVar[bool] = False

    materials: Sequence[str]  # those with their own rates; one more row holds all other materials
    cuts: Mapping[str, Sequence[float]]
    breaks: Array  # by material, class of diameter and class of length
    metre_years: Array
    covariates: Regression

    @property
    def coefficients(self) -> pd.DataFrame:
        """The categories, with breaks per 100 km a year as ``ratio``, followed by the covariates."""
        breaks, metre_years = _pooled(self.breaks, self.metre_years)
        rate = _rates(self.breaks, self.metre_years) * _PER_100_KM
        low, high = rate_interval(breaks, metre_years / _PER_100_KM)
        diameters, lengths = (_class_names(self.cuts[column], unit) for column, unit in _UNITS.items())
        labels = [f"{m}, {d}, {length}" for m in (*self.materials, _OTHER) for d in diameters for length in lengths]
        columns = {
            "estimate": np.log(rate),
            "std_error": np.maximum(breaks, _NO_BREAKS_COUNT_AS) ** -0.5,
            "p_value": np.full(rate.shape, np.nan),
            "ratio": rate,
            "ratio_low": low,
            "ratio_high": high,
        }
        rates = pd.DataFrame({"term": labels} | {name: values.ravel() for name, values in columns.items()})
        tables = [rates[self.metre_years.ravel() > 0], self.covariates.table()]
        return pd.concat([each for each in tables if len(each)], ignore_index=True)

    @classmethod
    def fit(cls, network: Network, options: FitOptions) -> Self:
        counts = network.break_counts().to_numpy(dtype=float)
        exposure = years_observed(network) * network.pipes["length_m"].to_numpy()
        totals = pd.DataFrame({"observed": counts, "expected": exposure / exposure.sum() * counts.sum()})
        support = totals.groupby(network.pipes["material"].to_numpy()).sum().max(axis=1)
        materials = sorted(support.index[support >= _LEAST_BREAKS])
        cuts = {column: ward_cuts(network.pipes[column].dropna().to_numpy()) for column in _UNITS}
        shape = (len(materials) + 1, *(len(each) + 1 for each in cuts.values()))
        category = np.ravel_multi_index(_categories(network, materials, cuts), shape)
        covariates = _fit_covariates(network, counts, exposure, category)
        exposure = exposure * np.exp(covariates.effects(network).sum(axis=1))
        breaks, metre_years = (
            np.bincount(category, each, np.prod(shape)).reshape(shape) for each in (counts, exposure)
        )
        return cls(materials, cuts, breaks, metre_years, covariates)

    def predict_unadjusted(self, network: Network) -> Prediction:
        return _PoissonPrediction(self, network)

    def summary(self) -> dict[str, Any]:
        return {"materials": list(self.materials), "class_limits": dict(self.cuts)}

    def to_dict(self) -> dict[str, Any]:
        counts = {"breaks": self.breaks.tolist(), "metre_years": self.metre_years.tolist()}
        return self.summary() | counts | {"covariates": self.covariates.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        cuts = {column: rising_numbers(table(stored, "class_limits"), column) for column in _UNITS}
        materials = names(stored, "materials")
        if seen := (stored.get("fitted_on") or {}).get("classes", {}).get("material"):
            require(set(materials) <= set(seen), "it has a material that it was not fitted on")
        shape = (len(materials) + 1, *(len(each) + 1 for each in cuts.values()))
        breaks, metre_years = (numbers(stored, key, shape) for key in ("breaks", "metre_years"))
        require(min(breaks.min(), metre_years.min()) >= 0, "it has breaks or metre-years below 0")
        require(breaks.any() and metre_years.any(), "it has no breaks or no metre-years")
        return cls(materials, cuts, breaks, metre_years, Regression.from_dict(stored["covariates"]))


class _PoissonPrediction(Prediction):
    def __init__(self, model: PoissonModel, network: Network) -> None:
        self._model, self._network = model, network
        self._category = _categories(network, model.materials, model.cuts)
        self._rates = _rates(model.breaks, model.metre_years)
        effect = model.covariates.effects(network).sum(axis=1)
        self._yearly_breaks = self._rates[self._category] * np.exp(effect) * network.pipes["length_m"].to_numpy()

    def expected_breaks(self, years: float) -> Floats:
        return self._yearly_breaks * years

    def drivers(self) -> Drivers:
        """Split the category's rate into its material's, what diameter adds to that, and what length adds."""
        category, rates, covariates = self._category, self._rates, self._model.covariates
        weights = self._model.metre_years + 1e-9
        material = np.log(np.average(rates, axis=(1, 2), weights=weights))[category[0]]
        diameter = np.log(np.average(rates, axis=2, weights=weights))[category[:2]]
        inventory = {
            "material": material,
            "diam_mm": diameter - material,
            "length_m": np.log(rates[category]) - diameter,
        }
        return inventory | term_drivers(covariates.terms, covariates.effects(self._network))


def ward_cuts(values: Floats) -> list[float]:
    """Return the limits between up to three Ward clusters. Many values are first thinned to evenly spaced quantiles."""
    values = np.sort(values)
    if len(values) > _MOST_CLUSTERED:
        values = values[((np.arange(_MOST_CLUSTERED) + 0.5) / _MOST_CLUSTERED * len(values)).astype(int)]
    if len(np.unique(values := values.round(6).round(2))) < 2:
        return []
    last = np.flatnonzero(np.diff(fcluster(ward(values[:, None]), _CLASSES, "maxclust")))
    return ((values[last] + values[last + 1]) / 2).tolist()


def _categories(network: Network, materials: Sequence[str], cuts: Mapping[str, Sequence[float]]) -> tuple[Ints, ...]:
    material = pd.Index(materials).get_indexer(network.pipes["material"])
    classes = (np.searchsorted(cuts[column], network.pipes[column].fillna(0)) for column in _UNITS)
    return np.where(material < 0, len(materials), material), *classes


def _pooled(breaks: Floats, metre_years: Floats) -> tuple[Floats, Floats]:
    """Return the breaks and the exposure behind each category's rate.

    A category with too few breaks uses those of its material and diameter, else of its material, else of all pipes.
    """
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
    """Fit the covariates jointly with a rate for each category, leaving out the categories without breaks."""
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
