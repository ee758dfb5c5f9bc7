"""Breaks on pipes that are gone. They count on no pipe, but still say something about the ground."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from spatialpipes.inputs import CANCELLED, SERVICE_LINES, Table, is_no_id, loose_keys, rows_like
from spatialpipes.units import DAYS_PER_YEAR, decimal_years


def orphan_breaks(pipeless: pd.DataFrame, linked: pd.DataFrame, table: Table, snap_m: float) -> pd.DataFrame:
    """date, x and y of the ``pipeless`` breaks that have a place, look like main breaks, and repeat no other."""
    orphans = pipeless[pipeless["x"].notna()]
    doubtful = rows_like(table, f"{SERVICE_LINES}|{CANCELLED}")
    # Sorted, so that the order of the rows does not decide which of two entries stays.
    orphans = orphans[~orphans.index.isin(doubtful)].sort_values(["date", "x", "y"])
    keys = loose_keys(orphans["names"]).mask(is_no_id(orphans["names"]))
    orphans = orphans[~(orphans.assign(key=keys).duplicated(["date", "key"]) & keys.notna() & _has_day(orphans))]
    return orphans.loc[~orphans.index.isin(_repeats_nearby(orphans, linked, snap_m)), ["date", "x", "y"]]


def _has_day(breaks: pd.DataFrame) -> pd.Series:
    return breaks["first"] == breaks["last"]


def _repeats_nearby(orphans: pd.DataFrame, linked: pd.DataFrame, snap_m: float) -> pd.Index:
    """The breaks within ``snap_m`` of one listed before them on the same day; linked ones are listed first."""
    breaks = pd.concat([linked, orphans])
    breaks = breaks[breaks["x"].notna() & _has_day(breaks)]
    days_apart = decimal_years(breaks["date"]) * DAYS_PER_YEAR * 2 * snap_m
    pairs = KDTree(np.column_stack([breaks["x"], breaks["y"], days_apart])).query_pairs(snap_m, output_type="ndarray")
    return breaks.index[pairs.max(axis=1)]
