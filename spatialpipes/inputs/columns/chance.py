"""Telling numbers that name pipes from numbers that only happen to match their ids."""

import numpy as np
import pandas as pd

from spatialpipes.inputs.columns.ids import KnownIds, loose_keys
from spatialpipes.numerics import Ints

_ENOUGH_TO_JUDGE = 20


def whole_numbers(references: pd.Series) -> Ints | None:
    if not references.head(20).str.fullmatch("[0-9 ',.]+").any():
        return None
    keys = loose_keys(references)
    is_number = keys.str.fullmatch("[0-9]{1,15}")
    return keys[is_number].astype("int64").to_numpy() if is_number.mean() > 0.9 else None


def are_own_numbers(numbers: Ints | None, pipe_count: int) -> bool:
    """Whether these number the breaks themselves. In Esri's data models, every layer has its own FACILITYID."""
    if numbers is None or len(numbers) < _ENOUGH_TO_JUDGE or len(np.unique(numbers)) < len(numbers):
        return False
    is_a_run = np.median(np.diff(np.sort(numbers))) == 1 and len(numbers) < pipe_count / 2
    repeats_by_chance = len(numbers) ** 2 / (2 * pipe_count)
    # Unless every pipe is listed once, as in a table of each pipe's last break.
    return bool(is_a_run or (repeats_by_chance > 10 and len(numbers) != pipe_count))


def beats_chance(numbers: Ints | None, ids: KnownIds) -> bool:
    """Whether the numbers hit ids far more often than the numbers next to them do."""
    if numbers is None or len(numbers := np.unique(numbers)) < _ENOUGH_TO_JUDGE:
        return False
    hit, *by_chance = (np.isin(numbers + shift, ids.numbers).mean() for shift in (0, -20, -10, 10, 20))
    return bool(hit > 0.5 and hit - max(by_chance) > max(0.15, 3 / np.sqrt(len(numbers))))


def has_sparse_values(ids: pd.Series) -> bool:
    """Whether an unrelated column would hardly ever hit these ids."""
    keys = loose_keys(ids.dropna().iloc[:: len(ids) // 2000 + 1]).dropna()
    numbers = pd.to_numeric(keys, errors="coerce").dropna().astype("float64")
    if len(numbers) < len(keys) / 2:
        return True
    return bool(numbers.min() > 10_000 and numbers.quantile(0.75) - numbers.quantile(0.25) > 50 * len(ids))
