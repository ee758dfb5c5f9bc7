"""Computes Getis and Ord's Gi*."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.hotspots.layer import sample_of
from spatialpipes.hotspots.local_test import local_tests
from spatialpipes.hotspots.sample import NoPatternError, Sample
from spatialpipes.settings import FileOptions, HotspotOptions


def getis_ord(
    features: Any,
    field: str,
    *,
    band: str | float = "1000ft",
    weights: Any = None,
    exposure: str | None = None,
    permutations: int = 999,
    seed: int = 0,
    threads: int | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Find the hot and cold spots of a numeric field with Getis and Ord's Gi*.

    A feature and its neighbours, k in all, count equally. With n features, whose values have the mean x̄ and the
    standard deviation s::

        Gi* = (Σ x_j - k x̄) / (s √(k (n - k) / (n - 1)))

    Gi* of sparse counts is far from normal, so its p-value comes from conditional permutations, as in :func:`moran`.
    Hot and cold spots are those that hold at a false discovery rate of 5%.

    Parameters
    ----------
    features : path, GeoDataFrame or DataFrame
        Lines, points or polygons, or a table with x and y columns. With ``weights`` they need no locations.
    field : str
        The numeric field to test.
    band : str or float, default "1000ft"
        Features whose centroids lie within this distance are neighbours. A bare number is in metres.
    weights : libpysal Graph or W, optional
        A graph on the features' index, to use instead of the band. It says only who is a neighbour.
    exposure : str, optional
        A field such as length. ``field`` then holds counts, and their empirical-Bayes rate is tested.
    permutations : int, default 999
        The number of random draws for every feature. Those near significance get more.
    seed : int, default 0
        The seed of the draws.
    threads : int, optional
        The most threads to use. Results do not depend on it. The default is one for each core.
    layer : str, optional
        The layer to read, where the file has several.
    crs : str, optional
        The coordinate system of features that state none, such as ``"EPSG:26917"``.

    Returns
    -------
    DataFrame
        On the input's index: ``gi_z`` (Gi*), ``gi_p`` (two-sided), ``gi_q`` (adjusted by Benjamini and Hochberg's
        method) and ``gi_class``, which is ``hot``, ``cold``, ``ns`` or ``isolated``. The row of a feature with no
        location or no value is empty.

    References
    ----------
    Ord and Getis, "Local Spatial Autocorrelation Statistics", 1995.

    Examples
    --------
    >>> import spatialpipes as sp
    >>> town = sp.synthetic_town(600)
    >>> spots = sp.getis_ord(town.pipes, "DIAMETER", band="200m", permutations=99)
    >>> list(spots.columns)
    ['gi_z', 'gi_p', 'gi_q', 'gi_class']
    >>> spots.index.equals(town.pipes.index)
    True
    """
    file_options = FileOptions(crs=crs)
    options = HotspotOptions(band=str(band), permutations=permutations, seed=seed, threads=threads)
    sample = sample_of(features, field, file_options, layer=layer, weights=weights, exposure=exposure)
    return getis_ord_of_sample(sample, options)


def getis_ord_of_sample(sample: Sample, options: HotspotOptions) -> pd.DataFrame:
    """Return the table of :func:`getis_ord` for a sample."""
    z, weights = sample.z, sample.checked_weights(options, binary=True)
    members = np.diff(weights.indptr) + 1.0
    if (members == len(z)).all():
        raise NoPatternError(
            "Every feature is a neighbour of every other, so Gi* cannot differ. Give a smaller --band."
        )
    standard_error = np.sqrt(members * (len(z) - members) / (len(z) - 1))
    gi_z = np.divide(z + weights @ z, standard_error, out=np.zeros(len(z)), where=standard_error > 0)
    # The draws test the neighbours alone. Where the feature's own value gives Gi* the opposite sign, p is set to 1.
    p_floors = np.maximum(sample.p_floors(weights), [gi_z <= 0, gi_z >= 0])
    tests = local_tests(sample.values, weights, p_floors, options)
    labels = tests.labels(np.where(tests.high, "hot", "cold"))
    return sample.table(gi_z=gi_z, gi_p=tests.p, gi_q=tests.q, gi_class=labels)
