"""Starts a pipe's history anew when it is lined or given cathodic protection."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.network.imputing import calendar_years
from spatialpipes.network.network import Network, rehabilitation_times
from spatialpipes.numerics import Ints
from spatialpipes.units import ONE_DAY

NEVER, BEFORE_RECORDS, WITHIN_RECORDS = "no", "before the records", "within the records"


class Records(NamedTuple):
    """A network as the models see it, in which a pipe that was rehabilitated within the records is two pipes."""

    network: Network
    current: Ints | None  # for each real pipe, the position of its latest record; None if there is only one of each


def restart_histories(network: Network) -> Records:
    """Retire each pipe on the day of its rehabilitation, and add a copy that is observed from then on.

    The models learn from the earlier breaks, but do not hold them against the pipe as it is now. The copy keeps its
    age, and has the column ``restarted``. Counts without dates all go to the earlier record.
    """
    pipes, time = network.pipes, rehabilitation_times(network)
    is_split = (time > network.observation_periods[0]).to_numpy()
    if not is_split.any():
        return Records(network, None)
    if network.undated_counts is not None:
        time = time.clip(lower=network.window_end)
    positions, labels = np.flatnonzero(is_split), pipes.index[is_split]
    rows = np.r_[np.arange(len(pipes)), positions]
    # Labels of the input are positions, so none is negative.
    new_labels = -1 - labels
    index = pipes.index.append(new_labels)
    before = pipes.assign(
        retired=pipes["retired"].mask(is_split, time),
        rehabilitated=pipes["rehabilitated"].mask(is_split),
        in_service=pipes["in_service"] & ~is_split,
    )
    after = pipes[is_split].assign(pipe_id=pipes["pipe_id"][is_split] + " rehabilitated", restarted=time[is_split])
    is_after = network.break_times >= time.where(is_split).to_numpy()[network.break_positions]
    counts = network.undated_counts
    split = replace(
        network,
        pipes=pd.concat([before, after]).set_axis(index),
        breaks=network.breaks.assign(pipe=network.breaks["pipe"].mask(is_after, -1 - network.breaks["pipe"])),
        covariates=network.covariates.iloc[rows].set_axis(index),
        geometry=None,
        lines_m=None if network.lines_m is None else network.lines_m[rows],
        undated_counts=None if counts is None else counts.reindex(index, fill_value=0),
        places=None if network.places is None else network.places.loc[pipes.index[rows]].set_axis(index),
    )
    current = np.arange(len(pipes))
    current[positions] = len(pipes) + np.arange(len(positions))
    return Records(split, current)


def rehabilitation_classes(network: Network) -> pd.Series:
    """Say of each record from :func:`restart_histories` whether and when it was rehabilitated.

    Work from before the records is a class of its own. It is mostly of another kind, such as cement mortar.
    """
    is_done = rehabilitation_times(network).notna()
    classes = pd.Series(NEVER, network.pipes.index, dtype="str", name="rehabilitated").mask(is_done, BEFORE_RECORDS)
    return classes.mask(network.pipes["restarted"].notna(), WITHIN_RECORDS) if "restarted" in network.pipes else classes


def rehabilitation_years(network: Network) -> pd.Series:
    """Return the calendar year of each pipe's rehabilitation, or a missing value."""
    # The work counts from the day after it, which may be New Year's Day.
    return calendar_years(rehabilitation_times(network) - ONE_DAY).astype("Int32")


def without_rehabilitation(network: Network) -> Network:
    """Return the network as if no pipe had been rehabilitated."""
    return replace(network, pipes=network.pipes.assign(rehabilitated=np.nan))
