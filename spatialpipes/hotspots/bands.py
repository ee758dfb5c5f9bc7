"""Computes global Moran's I over a range of distance bands."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.errors import InputError
from spatialpipes.hotspots.global_test import GlobalTest, global_moran
from spatialpipes.hotspots.layer import sample_of
from spatialpipes.hotspots.sample import Sample
from spatialpipes.settings import FileOptions, HotspotOptions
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
    """Compute global Moran's I at each of several distance bands, to help choose one.

    The weights, the statistic and its test are those of :func:`moran`. Look for the band at which ``z`` stops rising,
    among those that leave few features isolated.

    Parameters
    ----------
    features : path, GeoDataFrame or DataFrame
        Lines, points or polygons, or a table with x and y columns.
    field : str
        The numeric field to test.
    bands : iterable of str or float, optional
        The distances to try, such as ``"300m"`` or ``"1000ft"``. A bare number is in metres. The default is six bands
        from 250 ft to 2000 ft.
    exposure : str, optional
        A field such as length. ``field`` then holds counts, and their empirical-Bayes rate is tested.
    permutations : int, default 999
        The number of permutations at each band.
    seed : int, default 0
        The seed of the permutations.
    threads : int, optional
        The most threads to use. Results do not depend on it. The default is one for each core.
    layer : str, optional
        The layer to read, where the file has several.
    crs : str, optional
        The coordinate system of features that state none, such as ``"EPSG:26917"``.

    Returns
    -------
    DataFrame
        One row for each band, narrowest first: ``band_m``, ``neighbours`` (their mean number), ``isolated`` (the share
        of features with none), ``I``, ``z`` and ``p``. The last three are NaN where no feature has a neighbour.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> table = sp.moran_by_band(town.pipes, "DIAMETER", ["100m", "200m"], permutations=99)
    >>> list(table.columns)
    ['band_m', 'neighbours', 'isolated', 'I', 'z', 'p']
    >>> table["band_m"].tolist()
    [100.0, 200.0]
    """
    file_options = FileOptions(crs=crs)
    options = HotspotOptions(permutations=permutations, seed=seed, threads=threads)
    bands = [bands] if isinstance(bands, str | int | float) else bands
    return band_table(sample_of(features, field, file_options, layer=layer, exposure=exposure), bands, options)


def band_table(sample: Sample, bands: Iterable[str | float], options: HotspotOptions) -> pd.DataFrame:
    """Return the table of :func:`moran_by_band` for a sample. ``options.band`` is not used."""
    by_metres = {distance_m(band): str(band) for band in bands}
    if not by_metres:
        raise InputError('No band is given. List some, like ["100m", "200m"].')
    # The widest goes first, so that one that is too wide is refused before any work.
    rows = [_band_row(sample, replace(options, band=by_metres[metres])) for metres in sorted(by_metres)[::-1]]
    return pd.DataFrame(rows[::-1], columns=["band_m", "neighbours", "isolated", *GlobalTest._fields])


def _band_row(sample: Sample, options: HotspotOptions) -> tuple[float, ...]:
    weights = sample.weights(options)
    neighbour_counts, test = np.diff(weights.indptr), GlobalTest(np.nan, np.nan, np.nan)
    if weights.nnz:
        test = global_moran(sample, weights, options)
    return (distance_m(options.band), neighbour_counts.mean(), (neighbour_counts == 0).mean(), *test)
