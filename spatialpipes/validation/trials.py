"""The records split into what a model may see and what it is judged on."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from spatialpipes.common import warn
from spatialpipes.errors import InputError
from spatialpipes.network import Network
from spatialpipes.numerics import Floats, Ints, Mask
from spatialpipes.units import ONE_DAY

_SHORTEST_YEARS = 0.1


@dataclass(frozen=True)
class Trial:
    """The arrays are for the pipes of ``asked`` that are in service."""

    label: str
    seen: Network  # what a model is fitted on
    asked: Network  # what it forecasts
    years: float
    breaks: Ints
    watched: Floats  # years; fewer where the pipe was retired on the way
    waited: Floats  # until the first break, or as long as it was watched

    @property
    def tested(self) -> Mask:
        return self.asked.pipes["in_service"].to_numpy()

    @property
    def length_m(self) -> Floats:
        return self.asked.pipes["length_m"].to_numpy()[self.tested]


def trial_at(network: Network, cutoff: date, years: float) -> Trial:
    past = network.as_of(cutoff)
    left = network.window_end - past.window_end
    if left < _SHORTEST_YEARS:
        raise InputError(
            f"The records end on {network.records_to}, too soon after --cutoff {cutoff}. Give an earlier one."
        )
    if left < years - 2 * ONE_DAY:
        warn(f"The records end {left:.1f} years after {cutoff}, so that cutoff is tested on those years only.")
        years = left
    return _trial(cutoff.isoformat(), network, past, past, years)


def random_half(network: Network, seed: int) -> Trial:
    """Fit on half of the pipes; forecast the others from the start of the records, as if they had no history."""
    order = np.argsort(network.id_hashes, kind="stable")
    fitted = np.zeros(len(order), dtype=bool)
    fitted[np.random.default_rng(seed).permutation(order)[: len(order) // 2]] = True
    others = network.subset(~fitted)
    asked = others.as_of(network.records_from).without_history()
    asked = replace(asked, records_from=(eve := network.records_from - timedelta(days=1)), records_to=eve)
    return _trial("random half", others, network.subset(fitted), asked, network.window_end - asked.window_end)


def _trial(label: str, network: Network, seen: Network, asked: Network, years: float) -> Trial:
    index = asked.pipes.index[asked.pipes["in_service"]]
    wait = network.break_times - asked.window_end
    later = pd.Series(wait, network.breaks["pipe"].to_numpy())[(wait > 0) & (wait < _reach(asked.records_to, years))]
    by_pipe = later.groupby(level=0).agg(["size", "min"]).reindex(index)
    if by_pipe["size"].isna().all():
        raise InputError(f"No pipe broke in the test of {label}, so nothing can be compared. Give another --cutoff.")
    watched = np.fmin(network.pipes["retired"][index].to_numpy() - asked.window_end, years).clip(ONE_DAY)
    breaks = by_pipe["size"].fillna(0).to_numpy(dtype=int)
    return Trial(label, seen, asked, years, breaks, watched, np.fmin(by_pipe["min"].to_numpy(), watched))


def _reach(cutoff: date, years: float) -> float:
    """Whole years end on the cutoff's anniversary, however many leap days they hold."""
    if years != int(years):
        return years
    return (pd.Timestamp(cutoff) + pd.DateOffset(years=int(years)) - pd.Timestamp(cutoff)).days * ONE_DAY
