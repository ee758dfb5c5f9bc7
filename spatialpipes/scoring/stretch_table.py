"""Adds up the forecasts of the pipes of each stretch."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, tie_groups
from spatialpipes.scoring.classes import rate_classes, yearly_rate
from spatialpipes.settings import ScoreOptions
from spatialpipes.topology import SHORTEST_STRETCH_M, Stretches

_LEAST_KNOWN_SHARE = 0.5


def stretch_table(stretches: Stretches, pipes: pd.DataFrame, hazard: Floats, options: ScoreOptions) -> pd.DataFrame:
    """Return the stretches with their expected breaks, rate, rank and risk.

    ``pipes`` has each pipe's forecast, ``length_m`` and ``n_breaks``. ``hazard`` is each stretch's within the horizon.
    """
    table, stretch = stretches.table, stretches.of_pipes
    totals = pipes[["n_breaks", "exp_breaks"]].groupby(stretch).sum()
    rate = yearly_rate(totals["exp_breaks"], table["length_m"], options.horizon)
    # A stub that could join nothing may have the highest rate, but nobody would dig up a street for it.
    order = np.lexsort((table.index, -tie_groups(rate), is_lone_piece(table["length_m"])))
    return table.assign(
        n_breaks=totals["n_breaks"].astype("int32"),
        exp_breaks=totals["exp_breaks"],
        p_fail=-np.expm1(-hazard),
        rate=rate,
        rank=(np.argsort(order) + 1).astype(np.int32),
        rate_class=rate_classes(rate, options.rate_limits),
        conseq=mean_by_length(pipes["conseq"], pipes["length_m"], stretch),
        risk_rate=mean_by_length(pipes["risk_rate"], pipes["length_m"], stretch),
    )


def is_lone_piece(length_m: pd.Series) -> pd.Series:
    """Return whether each stretch is too short to be ranked among the others."""
    return length_m.round(6) < SHORTEST_STRETCH_M


def mean_by_length(values: pd.Series, length_m: pd.Series, group: pd.Series) -> pd.Series:
    """Return each group's mean of the known values. It is unknown where they cover less than half of the length."""
    known_m = length_m.where(values.notna(), 0).groupby(group).sum()
    is_known = (known_m / length_m.groupby(group).sum()).round(6) >= _LEAST_KNOWN_SHARE
    return ((values * length_m).groupby(group).sum() / known_m).where(is_known)
