"""What renewing each pipe would avoid."""

import pandas as pd

from spatialpipes.common import counted, warn
from spatialpipes.errors import InputError

_NEW_YEARS = 20
_BEST_SHARE = 0.1


def new_pipe_breaks_per_m(pipes: pd.DataFrame) -> float:
    """Within the horizon: as forecast for the pipes of the last years, else for the best tenth of the length."""
    rate, year = pipes["exp_breaks"] / pipes["length_m"], pipes["inst_year"].astype(float)
    new = pipes[year > year.max() - _NEW_YEARS]
    if new.empty or new["exp_breaks"].sum() / new["length_m"].sum() > 0.5 * _mean_rate(pipes):
        best_first = pipes.loc[rate.sort_values(kind="stable").index]
        before_m = best_first["length_m"].cumsum() - best_first["length_m"]
        new = best_first[before_m < _BEST_SHARE * pipes["length_m"].sum()]
    return _mean_rate(new)


def benefits(pipes: pd.DataFrame, new_breaks_per_m: float) -> pd.DataFrame:
    """``avoided`` is the pipe's expected breaks less a new pipe's, and ``risk_avoid`` that times its consequence."""
    avoided = pipes["exp_breaks"] - new_breaks_per_m * pipes["length_m"]
    avoided = avoided.where(avoided > 1e-9 * pipes["exp_breaks"], 0)
    if not avoided.any():
        raise InputError(
            "Every pipe has the same forecast for each metre, so no project is better than another. "
            "Run again with more years of breaks, or with the pipes' materials and install years."
        )
    conseq = pipes["conseq"].astype(float)
    usual = conseq.median() if conseq.notna().any() else 1.0
    if conseq.isna().any() and conseq.notna().any():
        warn(f"With no consequence, {counted(int(conseq.isna().sum()), 'pipe')} got the median, {usual:g}.")
    conseq = conseq.fillna(usual)
    return pd.DataFrame({"conseq": conseq, "avoided": avoided, "risk_avoid": avoided * conseq})


def _mean_rate(pipes: pd.DataFrame) -> float:
    return float(pipes["exp_breaks"].sum() / pipes["length_m"].sum())
