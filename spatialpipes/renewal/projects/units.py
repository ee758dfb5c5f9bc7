"""What a plan chooses among: whole stretches, with their costs in each year and their neighbours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.common import counted, warn
from spatialpipes.numerics import Floats, Ints, Mask, sums_by
from spatialpipes.renewal.projects.paving import PipeCosts
from spatialpipes.topology import MID_LINE, Connections, components

_LEAST_PAVED_M = 15  # less is the mouth of a side street


class Neighbour(NamedTuple):
    """A unit that touches another."""

    unit: int
    junction: int  # the same for all that meet there
    at_valve: bool


@dataclass(frozen=True)
class Units:
    """The stretches, numbered by position. One that cannot be renewed whole is split, and each part is a unit."""

    of_pipe: Ints
    length_m: Floats
    cost: Floats  # by unit and year of the plan; infinite in a year in which its street may not be dug up
    benefit: Floats
    is_sound: Mask
    forced_in: Mask
    forced_out: Mask
    links: Ints  # rows of the fields of a Neighbour, in the order of the units that they belong to
    first_link: Ints
    knows_valves: bool

    def neighbours(self, unit: int) -> list[Neighbour]:
        return list(map(Neighbour._make, self.links[self.first_link[unit] : self.first_link[unit + 1]].tolist()))


def form_units(
    pipes: pd.DataFrame, by_year: PipeCosts, connections: Connections, max_cost: float, sound_rate: float
) -> Units:
    """Return the units. One that costs over ``max_cost`` fits no budget.

    A unit is sound if it avoids nothing, or has never broken and expects under ``sound_rate`` breaks for each metre.
    """
    unit = _unit_of_pipes(pipes, connections, max_cost)
    count = int(unit.max()) + 1

    def total(values: pd.Series | Floats) -> Floats:
        return sums_by(unit, np.asarray(values, dtype=float), count)

    length_m, forced_in = total(pipes["length_m"]), total(pipes["forced_in"]) > 0
    cost = np.column_stack([total(each) for each in by_year.cost.T])
    closed_m = np.column_stack([total(share * pipes["length_m"]) for share in by_year.closed.T])
    is_closed = (closed_m > 0) & (closed_m >= np.minimum(_LEAST_PAVED_M, length_m / 2)[:, None])
    if (overruled := forced_in & is_closed.all(axis=1)).any():
        warn(f"--force-in digs up newly paved street: {length_m[overruled].sum():,.0f} m of main. Check --road-works.")
    is_closed[overruled] = False
    benefit = total(pipes["benefit"])
    is_quiet = (total(pipes["n_breaks"].fillna(0)) == 0) & (total(pipes["exp_breaks"]) < sound_rate * length_m)
    links = _links(unit, connections, pipes.get("segment"))
    return Units(
        of_pipe=unit,
        length_m=length_m,
        cost=np.where(is_closed, np.inf, cost),
        benefit=benefit,
        is_sound=is_quiet | (benefit <= 0),
        forced_in=forced_in,
        forced_out=(total(pipes["forced_out"]) > 0) | is_closed.all(axis=1),
        links=links[:, 1:],
        first_link=np.searchsorted(links[:, 0], np.arange(count + 1)),
        knows_valves="segment" in pipes,
    )


def _unit_of_pipes(pipes: pd.DataFrame, connections: Connections, max_cost: float) -> Ints:
    """Keep each stretch whole, unless it is too dear for any year, or is partly forced out."""
    stretch = pd.factorize(pipes["stretch"])[0] if "stretch" in pipes else np.full(len(pipes), -1)
    stretch = np.where(stretch < 0, len(pipes) + np.arange(len(pipes)), stretch)
    totals = pipes[["cost", "forced_out"]].groupby(stretch).transform("sum")
    is_too_big = (totals["cost"] > max_cost).to_numpy()
    is_out = pipes["forced_out"].to_numpy()
    pairs = np.column_stack([connections.contacts.end // 2, connections.contacts.other])
    is_inside = (np.diff(stretch[pairs])[:, 0] == 0) & ~is_out[pairs].any(axis=1)
    part = np.where(totals["forced_out"] > 0, components(pairs[is_inside], len(pipes)), -1)
    part = np.where(is_too_big, np.arange(len(pipes)), part)
    return pd.factorize(stretch * (len(pipes) + 1) + part + 1)[0]


def warn_of_split_stretches(pipes: pd.DataFrame) -> None:
    """Warn of the stretches that a plan renews only in part, or in several projects."""
    if "stretch" in pipes and (split := int((pipes.groupby("stretch")["project"].nunique(dropna=False) > 1).sum())):
        warn(f"The plan splits {counted(split, 'stretch')}, being dearer than a year's budget or partly forced out.")


def _links(unit: Ints, connections: Connections, segment: pd.Series | None) -> Ints:
    """Return a sorted row for each unit and each neighbour at each junction."""
    contacts = connections.contacts
    at_ends = contacts.other_end != MID_LINE
    junction = components(np.column_stack([contacts.end, contacts.other_end])[at_ends], 2 * connections.count)
    pairs = np.column_stack([contacts.end // 2, contacts.other])
    # Pipes whose longest parts are in different segments have a valve between those parts.
    at_valve = np.ones(len(pairs)) if segment is None else np.diff(pd.factorize(segment)[0][pairs])[:, 0] != 0
    rows = np.column_stack([unit[pairs], junction[contacts.end], at_valve]).astype(np.int64)
    rows = rows[rows[:, 0] != rows[:, 1]]
    both_ways = pd.DataFrame(np.r_[rows, rows[:, [1, 0, 2, 3]]]).drop_duplicates()
    return both_ways.sort_values([0, 1, 2]).to_numpy()
