"""From pieces of pipe that lie on features to one value for each pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Ints


@dataclass(frozen=True)
class Pieces:
    """``length_m`` of pipe number ``pipe`` lies on or beside feature number ``feature``."""

    pipe: Ints
    feature: Ints
    length_m: Floats


def value_by_length(pieces: Pieces, values: pd.Series, pipe_count: int) -> pd.Series:
    """The length-weighted mean of a measure, or the class with the longest share. Missing with no piece."""
    if pd.api.types.is_float_dtype(values):
        amounts = values.to_numpy()[pieces.feature]
        weight = np.where(np.isnan(amounts), 0, pieces.length_m)
        total = np.bincount(pieces.pipe, weight, pipe_count)
        weighted = np.bincount(pieces.pipe, weight * np.nan_to_num(amounts), pipe_count)
        mean = weighted / np.where(total > 0, total, np.nan)
        # Pipes in one polygon must get its very value: a model would take rounding errors for a difference.
        one = np.full(pipe_count, np.nan)
        one[pieces.pipe[weight > 0]] = amounts[weight > 0]
        return pd.Series(np.where(np.isclose(mean, one, rtol=1e-12, atol=0), one, mean))
    codes, classes = pd.factorize(values, sort=True)
    winner = longest(Pieces(pieces.pipe, codes[pieces.feature], pieces.length_m), pipe_count)
    return pd.Series(classes.astype("str").array.take(winner, allow_fill=True))


def longest(pieces: Pieces, pipe_count: int) -> Ints:
    """For each pipe the feature with most of its length (the first in a tie), or -1."""
    known, features = pieces.feature >= 0, int(pieces.feature.max(initial=0)) + 1
    place, pairs = pd.factorize(pieces.pipe[known].astype(np.int64) * features + pieces.feature[known])
    # In whole centimetres, so that rounding cannot decide a tie.
    centimetres = np.rint(np.bincount(place, pieces.length_m[known]) * 100).astype(np.int64)
    best = np.full(pipe_count, -1)
    np.maximum.at(best, pairs // features, centimetres * features + (features - 1 - pairs % features))
    return np.where(best < 0, -1, features - 1 - best % features)
