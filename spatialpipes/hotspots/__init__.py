"""Spatial autocorrelation of any numeric field: Moran's I and Getis-Ord Gi*, with permutation tests.

This package knows nothing of pipes. Start with ``morans_i.py``. A ``Sample`` holds the features that take part,
``weights`` finds their neighbours, and ``global_test`` and ``local_test`` run the permutations. docs/hotspots.md
gives the methods.
"""

from spatialpipes.hotspots.bands import band_table, moran_by_band
from spatialpipes.hotspots.gi_star import getis_ord, getis_ord_of_sample
from spatialpipes.hotspots.layer import read_features, sample_of_table
from spatialpipes.hotspots.morans_i import LOCAL_FIELDS, Moran, empty_local_table, moran, moran_of_sample, moran_summary
from spatialpipes.hotspots.outlines import linked_groups, outline
from spatialpipes.hotspots.sample import NoPatternError, take_sample
from spatialpipes.hotspots.weights import check_band

__all__ = [
    "LOCAL_FIELDS",
    "Moran",
    "NoPatternError",
    "band_table",
    "check_band",
    "empty_local_table",
    "getis_ord",
    "getis_ord_of_sample",
    "linked_groups",
    "moran",
    "moran_by_band",
    "moran_of_sample",
    "moran_summary",
    "outline",
    "read_features",
    "sample_of_table",
    "take_sample",
]
