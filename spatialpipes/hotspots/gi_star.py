"""Getis and Ord's Gi*."""

from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.hotspots.layer import sample_of
from spatialpipes.hotspots.local_test import local_tests
from spatialpipes.hotspots.sample import NoPatternError, Sample
from spatialpipes.settings import Settings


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
    """Gi* of a numeric field: ``gi_z``, ``gi_p``, ``gi_q`` and ``gi_class`` on the input's index.

    A feature and its neighbours, k in all, count equally: Gi* = (Σ x_j - k x̄) / (s √(k (n - k) / (n - 1))) (Ord and
    Getis, "Local Spatial Autocorrelation Statistics", 1995). The p-value comes from permutations, as in :func:`moran`,
    since Gi* of sparse counts is far from normal. ``gi_class`` is ``hot``, ``cold``, ``ns`` or ``isolated``.
    ``weights`` and ``exposure`` are those of :func:`moran`, but a graph only says who is a neighbour.

    >>> pipes.join(getis_ord(pipes, "n_breaks", band="300m"))
    """
    settings = Settings(band=str(band), permutations=permutations, seed=seed, threads=threads, crs=crs)
    sample = sample_of(features, field, settings, layer=layer, weights=weights, exposure=exposure)
    return getis_ord_of_sample(sample, settings)


def getis_ord_of_sample(sample: Sample, settings: Settings) -> pd.DataFrame:
    z, weights = sample.z, sample.checked_weights(settings, binary=True)
    members = np.diff(weights.indptr) + 1.0
    if (members == len(z)).all():
        raise NoPatternError(
            "Every feature is a neighbour of every other, so Gi* cannot differ. Give a smaller --band."
        )
    spread = np.sqrt(members * (len(z) - members) / (len(z) - 1))
    score = np.divide(z + weights @ z, spread, out=np.zeros(len(z)), where=spread > 0)
    # The draws test the neighbours alone. Where the feature's own value outweighs them, they prove nothing of Gi*.
    floors = np.maximum(sample.p_floors(weights), [score <= 0, score >= 0])
    tests = local_tests(sample.values, weights, floors, settings)
    labels = tests.labels(np.where(tests.high, "hot", "cold"))
    return sample.table(gi_z=score, gi_p=tests.p, gi_q=tests.q, gi_class=labels)
