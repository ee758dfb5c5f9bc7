"""Reduces the pieces of pipe that lie on features to one value for each pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Ints


@dataclass(frozen=True)
class Pieces:
    """Pieces of pipe, as parallel arrays: ``length_m`` of pipe number ``pipe`` is on feature number ``feature``."""

    pipe: Ints
    feature: Ints
    length_m: Floats


def value_by_length(pieces: Pieces, values: pd.Series, pipe_count: int) -> pd.Series:
    """Return each pipe's length-weighted mean of a measure, or its class with the longest share.

    ``values`` has an entry for each feature. A pipe with no piece gets a missing value.
    """
    if pd.api.types.is_float_dtype(values):
        amounts = values.to_numpy()[pieces.feature]
        weight = np.where(np.isnan(amounts), 0, pieces.length_m)
        total = np.bincount(pieces.pipe, weight, pipe_count)
        weighted = np.bincount(pieces.pipe, weight * np.nan_to_num(amounts), pipe_count)
        mean = weighted / np.where(total > 0, total, np.nan)
        # Pipes in one polygon must get exactly its value: a model would take rounding errors for a difference.
        exact = np.full(pipe_count, np.nan)
        exact[pieces.pipe[weight > 0]] = amounts[weight > 0]
        return pd.Series(np.where(np.isclose(mean, exact, rtol=1e-12, atol=0), exact, mean))
    codes, classes = pd.factorize(values, sort=True)
    longest_class = longest_feature(Pieces(pieces.pipe, codes[pieces.feature], pieces.length_m), pipe_count)
    return pd.Series(classes.astype("str").array.take(longest_class, allow_fill=True))


def longest_feature(pieces: Pieces, pipe_count: int) -> Ints:
    """Return the feature with most of each pipe's length, or -1 if it has none. In a tie the first one wins."""
    known, feature_count = pieces.feature >= 0, int(pieces.feature.max(initial=0)) + 1
    pair_of_piece, pairs = pd.factorize(pieces.pipe[known].astype(np.int64) * feature_count + pieces.feature[known])
    # Lengths are compared in whole centimetres, so that rounding cannot decide a tie.
    centimetres = np.rint(np.bincount(pair_of_piece, pieces.length_m[known]) * 100).astype(np.int64)
    best = np.full(pipe_count, -1)
    # One integer holds the length and the feature, counted backwards, so that its maximum gives both.
    np.maximum.at(
        best, pairs // feature_count, centimetres * feature_count + (feature_count - 1 - pairs % feature_count)
    )
    return np.where(best < 0, -1, feature_count - 1 - best % feature_count)
