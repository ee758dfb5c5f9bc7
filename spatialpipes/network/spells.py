"""A pipe's record as spells: from the start of observation or a break, to a break or the end of observation."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from spatialpipes.network.network import Network
from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.units import ONE_DAY


@dataclass(frozen=True)
class Spells:
    """The rows of a survival analysis. Each runs on a clock that restarts at every break."""

    pipe: Ints  # its position in the network
    earlier: Ints  # breaks on record before it
    age: Floats  # of the pipe when the clock started
    entry: Floats  # on that clock; above 0 where the spell is left-truncated
    exit: Floats
    broke: Mask

    def only(self, keep: Mask) -> Self:
        return type(self)(*(getattr(self, each.name)[keep] for each in fields(self)))

    def between_ages(self, youngest: float, oldest: float) -> Self:
        """Truncate and censor the spells to a range of ages, without resetting their clocks."""
        entry, exit = np.maximum(self.entry, youngest - self.age), np.minimum(self.exit, oldest - self.age)
        return replace(self, entry=entry, exit=exit, broke=self.broke & (exit == self.exit)).only(exit > entry)


def first_clock_start(network: Network, clock: str) -> Floats:
    """Return when each pipe's first spell starts: with the records, or when the pipe was installed."""
    begins = np.minimum(network.observation_periods[0], network.window_end)
    return np.fmin(begins, network.pipes["installed"].to_numpy()) if clock == "installed" else begins


def age_at(moment: Array, installed: Array) -> Floats:
    """Return the age in years, or 0 where the install date is unknown."""
    return np.nan_to_num(np.maximum(moment - installed, 0))


def spells_of(network: Network, clock: str) -> Spells:
    """Cut each pipe's record into one spell for each break, and a last one that is censored."""
    begins, ends = network.observation_periods
    pipe = np.r_[network.break_positions, np.arange(len(ends))]
    broke = np.arange(len(pipe)) < len(network.breaks)
    stop = np.r_[network.break_times, ends]
    order = np.lexsort((stop, ~broke, pipe))
    pipe, broke, stop = pipe[order], broke[order], stop[order]
    earlier = np.arange(len(pipe)) - np.searchsorted(pipe, pipe)
    start = np.where(earlier > 0, np.roll(stop, 1), first_clock_start(network, clock)[pipe])
    entry = np.where(earlier > 0, 0, np.maximum(begins[pipe] - start, 0))
    exit = np.where(broke, np.maximum(stop - start, entry + ONE_DAY / 2), stop - start)
    age = age_at(start, network.pipes["installed"].to_numpy()[pipe])
    return Spells(pipe, earlier, age, entry, exit, broke).only(exit > entry)
