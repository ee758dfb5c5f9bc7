"""Global Moran's I over a range of bands."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.errors import InputError
from spatialpipes.hotspots.global_test import GlobalTest, global_moran
from spatialpipes.hotspots.layer import sample_of
from spatialpipes.hotspots.sample import Sample
from spatialpipes.settings import Settings
from spatialpipes.units import distance_m


def moran_by_band(
    features: Any,
    field: str,
    bands: Iterable[str | float] = ("250ft", "500ft", "750ft", "1000ft", "1500ft", "2000ft"),
    *,
    exposure: str | None = None,
    permutations: int = 999,
    seed: int = 0,
    threads: int | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Global Moran's I at each band, to help choose one: ``band_m, neighbours, isolated, I, z, p``.

    ``neighbours`` is the mean number, and ``isolated`` the share of features with none. ``I``, ``z`` and ``p`` are
    those of :func:`moran`. Look for the band at which ``z`` stops rising, among those that leave few isolated.

    >>> moran_by_band(pipes, "n_breaks", ["100m", "200m", "400m", "800m"])
    """
    settings = Settings(permutations=permutations, seed=seed, threads=threads, crs=crs)
    bands = [bands] if isinstance(bands, str | int | float) else bands
    return band_table(sample_of(features, field, settings, layer=layer, exposure=exposure), bands, settings)


def band_table(sample: Sample, bands: Iterable[str | float], settings: Settings) -> pd.DataFrame:
    by_metres = {distance_m(band): str(band) for band in bands}
    if not by_metres:
        raise InputError('No band is given. List some, like ["100m", "200m"].')
    # The widest goes first, so that one that is too wide is refused before any work.
    rows = [_row(sample, settings.updated({"band": by_metres[metres]})) for metres in sorted(by_metres)[::-1]]
    return pd.DataFrame(rows[::-1], columns=["band_m", "neighbours", "isolated", *GlobalTest._fields])


def _row(sample: Sample, settings: Settings) -> tuple[float, ...]:
    weights = sample.weights(settings)
    sizes, test = np.diff(weights.indptr), GlobalTest(np.nan, np.nan, np.nan)
    if weights.nnz:
        test = global_moran(sample, weights, settings)
    return (distance_m(settings.band), sizes.mean(), (sizes == 0).mean(), *test)
