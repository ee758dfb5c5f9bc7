"""Splitting the records into training data and test data."""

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
    """One split of the records. The arrays are for the pipes of ``test`` that are in service."""

    label: str
    training: Network  # what a model is fitted on
    test: Network  # the pipes to forecast, as they were known when the test began
    years: float
    breaks: Ints  # observed during the test
    follow_up: Floats  # in years; shorter than the test where the pipe was retired during it
    time_to_break: Floats  # in years until the first break, censored at the end of follow-up
    stretch: Ints | None = None  # the number of each pipe's stretch, as the network stood when the test began

    @property
    def tested(self) -> Mask:
        return self.test.pipes["in_service"].to_numpy()

    @property
    def length_m(self) -> Floats:
        return self.test.pipes["length_m"].to_numpy()[self.tested]


def trial_at(network: Network, cutoff: date, years: float) -> Trial:
    """Train on the records up to the cutoff, and test on the ``years`` after it."""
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


def trial_since(stored: Network, retired: pd.Series, breaks: pd.DataFrame, last_day: date, horizon: float) -> Trial:
    """Test a stored forecast on the ``breaks`` up to the last day, or on its whole horizon if that has passed."""
    later = replace(
        stored, pipes=stored.pipes.assign(retired=retired), breaks=breaks, records_to=last_day, undated_counts=None
    )
    past = replace(stored, pipes=stored.pipes.assign(retired=np.nan))
    left = later.window_end - past.window_end
    return _trial(past.records_to.isoformat(), later, past, past, left if left < horizon - 2 * ONE_DAY else horizon)


def horizon_end(cutoff: date, years: float) -> date:
    """Return the last day whose breaks a test of ``years`` after the cutoff counts."""
    return cutoff + timedelta(days=int(np.ceil(_test_span(cutoff, years) / ONE_DAY - 0.5)))


def random_half(network: Network, seed: int) -> Trial:
    """Fit on half of the pipes; forecast the others from the start of the records, as if they had no history."""
    order = np.argsort(network.id_hashes, kind="stable")
    fitted = np.zeros(len(order), dtype=bool)
    fitted[np.random.default_rng(seed).permutation(order)[: len(order) // 2]] = True
    others = network.subset(~fitted)
    test = others.as_of(network.records_from).without_history()
    day_before = network.records_from - timedelta(days=1)
    test = replace(test, records_from=day_before, records_to=day_before)
    return _trial("random half", others, network.subset(fitted), test, network.window_end - test.window_end)


def _trial(label: str, network: Network, training: Network, test: Network, years: float) -> Trial:
    index = test.pipes.index[test.pipes["in_service"]]
    wait = network.break_times - test.window_end
    later = pd.Series(wait, network.breaks["pipe"].to_numpy())[(wait > 0) & (wait < _test_span(test.records_to, years))]
    by_pipe = later.groupby(level=0).agg(["size", "min"]).reindex(index)
    if by_pipe["size"].isna().all():
        raise InputError(f"No pipe broke in the test of {label}, so nothing can be compared. Give another --cutoff.")
    follow_up = np.fmin(network.pipes["retired"][index].to_numpy() - test.window_end, years).clip(ONE_DAY)
    breaks = by_pipe["size"].fillna(0).to_numpy(dtype=int)
    return Trial(label, training, test, years, breaks, follow_up, np.fmin(by_pipe["min"].to_numpy(), follow_up))


def _test_span(cutoff: date, years: float) -> float:
    """Return the test's length, so that whole years end on the cutoff's anniversary whatever their leap days."""
    if years != int(years):
        return years
    return (pd.Timestamp(cutoff) + pd.DateOffset(years=int(years)) - pd.Timestamp(cutoff)).days * ONE_DAY
