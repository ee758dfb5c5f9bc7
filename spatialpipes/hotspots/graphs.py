"""Converts libpysal's graphs to sparse weights."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array

from spatialpipes.common import listing
from spatialpipes.errors import InputError
from spatialpipes.numerics import Ints


def graph_matrix(graph: Any, index: pd.Index) -> tuple[csr_array, Ints]:
    """Return the weights of a ``Graph`` or ``W``, and the position in ``index`` of each of their rows."""
    ids = getattr(graph, "id_order" if hasattr(graph, "id_order") else "unique_ids", None)
    if ids is None or not hasattr(graph, "sparse"):
        raise InputError(f"weights must be a libpysal Graph or W, not {type(graph).__name__}.")
    if not index.is_unique:
        raise InputError("The features' index repeats, so it cannot be matched to the weights. Reset the index.")
    ids = pd.Index(ids)
    unmatched = ids.symmetric_difference(index, sort=False)
    if len(unmatched):
        raise InputError(
            f"The ids of the weights are not the features' index: {listing(unmatched, 3)} are in only one of them. "
            "Build the weights from these features, with their index as ids."
        )
    matrix = csr_array(graph.sparse, dtype=float)
    if not (np.isfinite(matrix.data) & (matrix.data >= 0)).all():
        raise InputError(
            "The weights hold negative, infinite or missing values; inverse distances between features at one "
            "place do that. Build them with a kernel that is finite at zero."
        )
    return matrix, index.get_indexer(ids)


def graph_weights(matrix: csr_array, *, binary: bool) -> csr_array:
    """Drop the self-weights, and standardise the rows or, with ``binary``, set every weight to one."""
    weights = csr_array(matrix - diags_array(matrix.diagonal()))
    weights.eliminate_zeros()
    weights.sum_duplicates()
    weights.data /= weights.data if binary else weights.sum(axis=1).repeat(np.diff(weights.indptr))
    return weights
