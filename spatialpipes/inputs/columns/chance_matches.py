"""Tells numbers that refer to pipes from numbers that match their ids only by chance."""

import numpy as np
import pandas as pd

from spatialpipes.inputs.columns.ids import KnownIds, normalised_ids
from spatialpipes.numerics import Ints

_MIN_SAMPLE_SIZE = 20


def whole_numbers(references: pd.Series) -> Ints | None:
    """Return the references that are whole numbers, or None unless over 90% of them are."""
    if not references.head(20).str.fullmatch("[0-9 ',.]+").any():
        return None
    keys = normalised_ids(references)
    is_number = keys.str.fullmatch("[0-9]{1,15}")
    return keys[is_number].astype("int64").to_numpy() if is_number.mean() > 0.9 else None


def are_break_numbers(numbers: Ints | None, pipe_count: int) -> bool:
    """Return whether the numbers identify the breaks themselves, rather than their pipes.

    They do if none repeats, and they are either consecutive or so many that pipes drawn at random would repeat. The
    column's name does not settle it: in Esri's data models, every layer has its own FACILITYID.
    """
    if numbers is None or len(numbers) < _MIN_SAMPLE_SIZE or len(np.unique(numbers)) < len(numbers):
        return False
    is_consecutive = np.median(np.diff(np.sort(numbers))) == 1 and len(numbers) < pipe_count / 2
    expected_repeats = len(numbers) ** 2 / (2 * pipe_count)
    # Pipe ids would repeat, unless every pipe is listed once, as in a table of each pipe's last break.
    return bool(is_consecutive or (expected_repeats > 10 and len(numbers) != pipe_count))


def beats_chance(numbers: Ints | None, ids: KnownIds) -> bool:
    """Return whether the numbers match ids far more often than they do when shifted by 10 or 20."""
    if numbers is None or len(numbers := np.unique(numbers)) < _MIN_SAMPLE_SIZE:
        return False
    match_share, *shifted_shares = (np.isin(numbers + shift, ids.numbers).mean() for shift in (0, -20, -10, 10, 20))
    return bool(match_share > 0.5 and match_share - max(shifted_shares) > max(0.15, 3 / np.sqrt(len(numbers))))


def has_sparse_values(ids: pd.Series) -> bool:
    """Return whether an unrelated column would hardly ever match these ids.

    That holds for ids that are mostly not numbers, and for large numbers that lie far apart.
    """
    keys = normalised_ids(ids.dropna().iloc[:: len(ids) // 2000 + 1]).dropna()
    numbers = pd.to_numeric(keys, errors="coerce").dropna().astype("float64")
    if len(numbers) < len(keys) / 2:
        return True
    return bool(numbers.min() > 10_000 and numbers.quantile(0.75) - numbers.quantile(0.25) > 50 * len(ids))
