"""The features that take part in a test: their values, and who their neighbours are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from spatialpipes.common import step, warn
from spatialpipes.errors import InputError
from spatialpipes.hotspots.graphs import graph_matrix, graph_weights
from spatialpipes.hotspots.rates import Rates
from spatialpipes.hotspots.weights import band_weights, spatial_order
from spatialpipes.numerics import Floats, Ints
from spatialpipes.settings import Settings
from spatialpipes.units import distance_m

_LEAST_FEATURES = 4


class NoPatternError(InputError):
    """The values or their places leave nothing to test."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The features with a place and a value, in an order that does not depend on the input's."""

    field: str
    index: pd.Index  # of all the features
    rows: Ints  # positions in it
    values: Floats
    places: Floats | csr_array  # x and y in metres, or the user's weights
    rates: Rates | None = None  # where the values come from counts and exposures
    exposure: str | None = None

    @property
    def z(self) -> Floats:
        centred = self.values - self.values.mean()
        centred /= np.abs(centred).max()  # or the squares of extreme values overflow
        return centred / centred.std()

    def band_m(self, settings: Settings) -> float | None:
        return None if isinstance(self.places, csr_array) else distance_m(settings.band)

    def weights(self, settings: Settings, *, binary: bool = False) -> csr_array:
        if isinstance(self.places, csr_array):
            return graph_weights(self.places, binary=binary)
        with step("Finding neighbours"):
            return band_weights(self.places, distance_m(settings.band), settings.thread_count, binary=binary)

    def checked_weights(self, settings: Settings, *, binary: bool = False) -> csr_array:
        weights, band_m = self.weights(settings, binary=binary), self.band_m(settings)
        where = f"within {band_m:g} m" if band_m else "in the weights"
        mend = "a larger --band" if band_m else "wider weights"
        isolated = np.diff(weights.indptr) == 0
        if isolated.all():
            raise NoPatternError(f"No feature with a value has a neighbour {where}. Give {mend}.")
        if isolated.mean() > 0.2:
            warn(f"{isolated.mean():.0%} of the features have no neighbour {where}. Consider {mend}.")
        return weights

    def widening(self, weights: csr_array) -> float:
        return 1.0 if self.rates is None else self.rates.widening(weights)

    def p_floors(self, weights: csr_array) -> Floats:
        return np.zeros((2, len(self.rows))) if self.rates is None else self.rates.p_floors(weights)

    def table(self, **columns: Any) -> pd.DataFrame:
        """The columns on the index of all the features; empty for those that took no part."""
        return pd.DataFrame(columns, index=self.rows).reindex(range(len(self.index))).set_axis(self.index)


def take_sample(values: pd.Series, places: Any, exposure: pd.Series | None = None) -> Sample:
    """``places`` is x and y in metres, or a libpysal graph. With ``exposure``, the values are counts."""
    field, numbers = str(values.name), values.to_numpy(dtype=float, na_value=np.nan)
    usable = np.isfinite(numbers)
    if exposure is not None:
        sizes = exposure.to_numpy(dtype=float, na_value=np.nan)
        _check_events(numbers[usable], sizes[usable], field, str(exposure.name))
        usable &= np.isfinite(sizes) & (sizes > 0)
    rows: Ints
    if isinstance(places, np.ndarray):
        rows = np.flatnonzero(usable & np.isfinite(places).all(axis=1))
        _check_count(len(rows), field)
        rows = rows[spatial_order(places[rows], numbers[rows] if exposure is None else numbers[rows] - 1 / sizes[rows])]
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
    _check_varies(numbers[rows] / sizes[rows], field)
    rates = Rates(numbers[rows], sizes[rows])
    return Sample(field, values.index, rows, rates.values, places, rates, str(exposure.name))


def _check_count(count: int, field: str) -> None:
    if count < _LEAST_FEATURES:
        raise NoPatternError(f"Only {count} features have a place and a number in {field!r}. Choose another field.")


def _check_varies(numbers: Floats, field: str) -> None:
    if np.ptp(numbers) <= 1e-12 * np.abs(numbers).max():
        raise NoPatternError(f"{field!r} is {numbers[0]:g} everywhere, so it has no hotspots. Choose another field.")


def _check_events(counts: Floats, sizes: Floats, field: str, exposure: str) -> None:
    if len(odd := counts[(counts < 0) | (counts % 1 != 0)]):
        raise InputError(
            f"With an exposure, {field!r} must count events, but it holds {odd[0]:g}. "
            "Choose a field of counts, or leave out the exposure."
        )
    if (sizes < 0).any():
        raise InputError(f"The exposure {exposure!r} holds {np.nanmin(sizes):g}. Empty the cells that are below zero.")
    if lost := int(counts[~(np.isfinite(sizes) & (sizes > 0))].sum()):
        warn(f"Features with no {exposure} take no part in the hotspots of {field!r}; their counts add up to {lost:,}.")
