"""The five classes of break rate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spatialpipes.numerics import NOISE, Array, Floats, Ints

CLASSES = range(1, 6)


def yearly_rate(breaks: Array | pd.Series, length_m: Array | pd.Series, years: float | Floats) -> Array | pd.Series:
    """Return breaks per 100 km a year."""
    return breaks / length_m * 100_000 / years


def rate_classes(rate: Array | pd.Series, limits: Sequence[float]) -> Ints:
    """Return the class of each rate, from 1 to 5. A rate on a limit is in the class above it."""
    return (1 + np.searchsorted(np.array(limits) * (1 - NOISE), rate, side="right")).astype(np.int32)
