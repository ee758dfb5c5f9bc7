"""Each pipe's own past: its breaks before a given moment, and the ages at which it was observed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.network.network import Network
from spatialpipes.numerics import Floats, Ints
from spatialpipes.units import ONE_DAY

# A break may be dated on or before the day its pipe was laid, and a power-law rate is not finite at age 0.
_YOUNGEST_BREAK_YEARS = 1 / 12


def history_before(network: Network, moment: float) -> tuple[Ints, Floats]:
    """Return each pipe's number of breaks before the moment, and the time of the last one (-inf if none)."""
    earlier = network.break_times < moment
    pipe = network.break_positions[earlier]
    last = np.full(len(network.pipes), -np.inf)
    np.maximum.at(last, pipe, network.break_times[earlier])
    return np.bincount(pipe, minlength=len(network.pipes)), last


def years_observed(network: Network) -> Floats:
    """Return each pipe's time in service within the records. It is above 0 for any pipe that broke."""
    begins, ends = network.observation_periods
    return np.maximum(ends - begins, np.where(network.break_counts() > 0, _YOUNGEST_BREAK_YEARS, 0))


def after_first_year(network: Network) -> Network:
    """Return the records without each pipe's first year, as if it were laid a year later.

    A break in that year is mostly a flaw of laying, or the very break for which the old pipe was replaced. Neither
    predicts anything for the pipes now in the ground.
    """
    if network.excludes_first_years:
        return network
    later = network.pipes["installed"] + 1
    kept = ~(network.break_times < later.to_numpy()[network.break_positions])
    if kept.sum() <= len(kept) / 2:  # no dates, or too young a network
        return network
    return replace(
        network, pipes=network.pipes.assign(installed=later), breaks=network.breaks[kept], excludes_first_years=True
    )


class Ages(NamedTuple):
    """Each pipe's age in years when its observation began and ended, and at the end of the records."""

    entry: Floats
    exit: Floats
    now: Floats
    at_break: Floats  # in the order of network.breaks


def ages_of(network: Network, model: str) -> Ages:
    """Return the pipes' ages, or raise a ``FitError`` that names the ``model`` if install dates are missing."""
    installed = network.pipes["installed"].to_numpy()
    if np.isnan(installed).any():
        raise FitError(
            f"The {model} model needs the pipes' ages, and no install dates were found. "
            "Name their column with --column installed=NAME, or use another model."
        )
    entry = network.observation_periods[0] - installed
    at_break = np.maximum(network.break_times - installed[network.break_positions], _YOUNGEST_BREAK_YEARS)
    exit = entry + years_observed(network)
    np.maximum.at(exit, network.break_positions, at_break)
    return Ages(entry, exit, np.maximum(np.maximum(network.window_end - installed, exit), ONE_DAY), at_break)
