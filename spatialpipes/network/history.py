"""Each pipe's own past: its breaks before a given moment, and the ages at which it was observed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spatialpipes.errors import FitError
from spatialpipes.network.network import Network
from spatialpipes.numerics import Floats, Ints
from spatialpipes.units import ONE_DAY

# A power of age has no finite rate at 0, and a break may share its pipe's date or come earlier in its year.
_YOUNGEST_BREAK_YEARS = 1 / 12


def history_before(network: Network, moment: float) -> tuple[Ints, Floats]:
    """The number of earlier breaks, and the time of the last one (-inf with none)."""
    earlier = network.break_times < moment
    pipe = network.break_positions[earlier]
    last = np.full(len(network.pipes), -np.inf)
    np.maximum.at(last, pipe, network.break_times[earlier])
    return np.bincount(pipe, minlength=len(network.pipes)), last


def years_observed(network: Network) -> Floats:
    begins, ends = network.observation_periods
    return np.maximum(ends - begins, np.where(network.break_counts() > 0, _YOUNGEST_BREAK_YEARS, 0))


def after_first_year(network: Network) -> Network:
    """The records without each pipe's first year, as if it were laid a year later.

    A break in that year is mostly a flaw of laying, or the very break for which the old pipe was replaced. Neither
    foretells anything for the pipes now in the ground.
    """
    return network if network.excludes_first_years else _without_first_years(network)


def _without_first_years(network: Network) -> Network:
    later = network.pipes["installed"] + 1
    kept = ~(network.break_times < later.to_numpy()[network.break_positions])
    if kept.sum() <= len(kept) / 2:  # no dates, or too young a network
        return network
    return replace(
        network, pipes=network.pipes.assign(installed=later), breaks=network.breaks[kept], excludes_first_years=True
    )


class Ages(NamedTuple):
    entry: Floats
    exit: Floats
    now: Floats
    at_break: Floats  # in the order of network.breaks


def ages_of(network: Network, model: str) -> Ages:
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
