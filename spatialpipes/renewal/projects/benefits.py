"""The breaks that renewing each pipe would avoid."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError
from spatialpipes.numerics import NOISE, tie_groups
from spatialpipes.settings import ScoreOptions

_RECENT_YEARS = 20
_BEST_SHARE = 0.1  # of the network's length


def new_pipe_breaks_per_m(pipes: pd.DataFrame) -> float:
    """Return the breaks to expect of a metre of new pipe within the horizon.

    This is the forecast of the most recently laid pipes. If there are none, or they are not twice as good as the
    network, it is that of the best tenth of the length.
    """
    year = pipes["inst_year"].astype(float)
    recent = pipes[year > year.max() - _RECENT_YEARS]
    if recent.empty or _breaks_per_m(recent) > 0.5 * _breaks_per_m(pipes):
        best_first = pipes.iloc[np.argsort(tie_groups(pipes["exp_breaks"] / pipes["length_m"]), kind="stable")]
        length_before_m = best_first["length_m"].cumsum() - best_first["length_m"]
        return _breaks_per_m(best_first[length_before_m < (_BEST_SHARE - NOISE) * pipes["length_m"].sum()])
    return _breaks_per_m(recent)


def sound_breaks_per_m(pipes: pd.DataFrame, run_summary: Mapping[str, Any]) -> float:
    """Return the forecast below which an unbroken stretch is sound: in the lowest class, and better than the mean."""
    limit = run_summary.get("class_limits", ScoreOptions().rate_limits)[0] * run_summary["horizon_years"] / 100_000
    return min(limit, _breaks_per_m(pipes))


def benefits(pipes: pd.DataFrame, new_breaks_per_m: float) -> pd.DataFrame:
    """Return each pipe's benefits of renewal. An unknown consequence counts as the median.

    ``avoided`` is the pipe's expected breaks less a new pipe's, and ``risk_avoid`` is that times its ``weight``,
    the consequence.
    """
    avoided = pipes["exp_breaks"] - new_breaks_per_m * pipes["length_m"]
    avoided = avoided.where(avoided > NOISE * pipes["exp_breaks"], 0)
    if not avoided.any():
        raise InputError(
            "Every pipe has the same forecast for each metre, so no project is better than another. "
            "Run again with more years of breaks, or with the pipes' materials and install years."
        )
    conseq = pipes["conseq"].astype(float)
    median = conseq.median() if conseq.notna().any() else 1.0
    if conseq.isna().any() and conseq.notna().any():
        warn(f"With no consequence, {counted(int(conseq.isna().sum()), 'pipe')} got the median, {median:g}.")
    weight = conseq.fillna(median)
    return pd.DataFrame({"avoided": avoided, "risk_avoid": avoided * weight, "weight": weight})


def _breaks_per_m(pipes: pd.DataFrame) -> float:
    return float(pipes["exp_breaks"].sum() / pipes["length_m"].sum())
