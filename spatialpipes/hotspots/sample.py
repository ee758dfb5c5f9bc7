"""Selects the features that take part in a test, and finds their neighbours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.hotspots.graphs import graph_matrix, graph_weights
from spatialpipes.hotspots.rates import SmoothedRates
from spatialpipes.hotspots.weights import band_weights, spatial_order
from spatialpipes.numerics import Floats, Ints
from spatialpipes.settings import HotspotOptions
from spatialpipes.units import distance_m

_MIN_FEATURES = 4


class NoPatternError(InputError):
    """The values or their locations leave nothing to test."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The features that have a location and a value, in an order that does not depend on the input's."""

    field: str
    index: pd.Index  # the labels of all the features, those left out too
    rows: Ints  # the position in index of each feature of the sample
    values: Floats
    places: Floats | csr_array  # x and y in metres, or the user's weights
    rates: SmoothedRates | None = None  # set where the values come from counts and exposures
    exposure: str | None = None  # the name of the exposure's field

    @property
    def z(self) -> Floats:
        """The values, standardised to a mean of 0 and a standard deviation of 1."""
        centred = self.values - self.values.mean()
        centred /= np.abs(centred).max()  # keeps the squares of extreme values from overflowing
        return centred / centred.std()

    def band_m(self, options: HotspotOptions) -> float | None:
        """Return the band in metres, or None if the user gave weights."""
        return None if isinstance(self.places, csr_array) else distance_m(options.band)

    def weights(self, options: HotspotOptions, *, binary: bool = False) -> csr_array:
        """Return the row-standardised spatial weights or, with ``binary``, a one for each neighbour."""
        if isinstance(self.places, csr_array):
            return graph_weights(self.places, binary=binary)
        with step("Finding neighbours"):
            return band_weights(self.places, distance_m(options.band), options.thread_count, binary=binary)

    def checked_weights(self, options: HotspotOptions, *, binary: bool = False) -> csr_array:
        """Return :meth:`weights`, but refuse them if every feature is isolated, and warn if many are."""
        weights, band_m = self.weights(options, binary=binary), self.band_m(options)
        where = f"within {band_m:g} m" if band_m else "in the weights"
        remedy = "a larger --band" if band_m else "wider weights"
        isolated = np.diff(weights.indptr) == 0
        if isolated.all():
            raise NoPatternError(f"No feature with a value has a neighbour {where}. Give {remedy}.")
        if isolated.mean() > 0.2:
            warn(f"{isolated.mean():.0%} of the features have no neighbour {where}. Consider {remedy}.")
        return weights

    def sd_inflation(self, weights: csr_array) -> float:
        """Return the factor for the standard deviation of the permuted global I. It is 1 except for rates."""
        return 1.0 if self.rates is None else self.rates.sd_inflation(weights)

    def p_floors(self, weights: csr_array) -> Floats:
        """Return each feature's smallest p-value for a high (row 0) and a low (row 1) lag. It is 0 except for rates."""
        return np.zeros((2, len(self.rows))) if self.rates is None else self.rates.p_floors(weights)

    def table(self, **columns: Any) -> pd.DataFrame:
        """Put the sample's columns on the index of all the features. The rows of those left out are empty."""
        return pd.DataFrame(columns, index=self.rows).reindex(range(len(self.index))).set_axis(self.index)


def take_sample(values: pd.Series, places: Any, exposure: pd.Series | None = None) -> Sample:
    """Return the sample of the features that have a usable value and location.

    ``places`` holds x and y in metres, or is a libpysal graph. With ``exposure``, the values are counts, and are turned
    into empirical-Bayes rates.
    """
    field, numbers = str(values.name), values.to_numpy(dtype=float, na_value=np.nan)
    usable = np.isfinite(numbers)
    if exposure is not None:
        exposures = exposure.to_numpy(dtype=float, na_value=np.nan)
        _check_events(numbers[usable], exposures[usable], field, str(exposure.name))
        usable &= np.isfinite(exposures) & (exposures > 0)
    rows: Ints
    if isinstance(places, np.ndarray):
        rows = np.flatnonzero(usable & np.isfinite(places).all(axis=1))
        _check_count(len(rows), field)
        # Features at one location are ordered by their value and exposure, and not by their row.
        tie_breaker = numbers[rows] if exposure is None else numbers[rows] - 1 / exposures[rows]
        rows = rows[spatial_order(places[rows], tie_breaker)]
        places = places[rows]
    else:
        matrix, rows = graph_matrix(places, values.index)
        kept = np.flatnonzero(usable[rows])
        _check_count(len(kept), field)
        # The global test is fast only where neighbours are close in the order.
        kept = kept[reverse_cuthill_mckee(matrix[kept][:, kept])]
        rows, places = rows[kept], matrix[kept][:, kept]
    if exposure is None:
        _check_varies(numbers[rows], field)
        return Sample(field, values.index, rows, numbers[rows], places)
    _check_varies(numbers[rows] / exposures[rows], field)
    rates = SmoothedRates(numbers[rows], exposures[rows])
    return Sample(field, values.index, rows, rates.values, places, rates, str(exposure.name))


def _check_count(count: int, field: str) -> None:
    if count < _MIN_FEATURES:
        raise NoPatternError(f"Only {count} features have a place and a number in {field!r}. Choose another field.")


def _check_varies(numbers: Floats, field: str) -> None:
    if np.ptp(numbers) <= 1e-12 * np.abs(numbers).max():
        raise NoPatternError(f"{field!r} is {numbers[0]:g} everywhere, so it has no hotspots. Choose another field.")


def _check_events(counts: Floats, exposures: Floats, field: str, exposure: str) -> None:
    """Refuse counts that are not whole numbers and exposures below zero. Warn of events that have no exposure."""
    invalid = counts[(counts < 0) | (counts % 1 != 0)]
    if len(invalid):
        raise InputError(
            f"With an exposure, {field!r} must count events, but it holds {invalid[0]:g}. "
            "Choose a field of counts, or leave out the exposure."
        )
    if (exposures < 0).any():
        raise InputError(
            f"The exposure {exposure!r} holds {np.nanmin(exposures):g}. Empty the cells that are below zero."
        )
    if lost := int(counts[~(np.isfinite(exposures) & (exposures > 0))].sum()):
        warn(f"Features with no {exposure} take no part in the hotspots of {field!r}; their counts add up to {lost:,}.")
