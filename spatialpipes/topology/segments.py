"""Cuts the pipes at their valves, and joins the pieces into segments: what lies between the valves to close."""

from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.topology.connections import Connections, components
from spatialpipes.topology.contacts import MID_LINE, Contacts
from spatialpipes.topology.parts import SAME_PLACE_M, Parts

_TIE_M = 0.001


class Segments:
    """The pieces of pipe between valves, and the segment of each, numbered from 0 in the order of the pipes.

    ``cuts`` are the stations of the valves. ``nodes`` has ``from_node`` and ``to_node`` for each pipe, where they are
    known. With ``by_nodes_alone`` the lines are a sketch, as in a hydraulic model, and join nothing.

    A valve at the end of a pipe leaves a piece of no length, which holds the joint. A junction with a valve on every
    arm is then a segment of no length.
    """

    def __init__(
        self, parts: Parts, cuts: Floats, nodes: pd.DataFrame, join_m: float, *, by_nodes_alone: bool = False
    ) -> None:
        self.parts, self.cuts = parts, np.unique(cuts)
        self._bounds = np.sort(np.r_[parts.bounds, self.cuts])
        self.part: Ints = parts.part_at(self._bounds + _TIE_M / 10)
        start, length_m = parts.start[self.part], parts.length_m[self.part]
        self.from_m: Floats = np.clip(self._bounds - start, 0, length_m)
        self.to_m: Floats = np.clip(np.r_[self._bounds[1:], np.inf] - start, 0, length_m)
        lines_m = np.full(len(parts.pipe), None) if by_nodes_alone else parts.lines_m
        contacts = Connections(lines_m, _nodes_of_parts(parts, nodes), join_m).contacts
        self.contacts = self._not_past_valves(contacts, join_m)
        self.joins: Floats = self._stations_joined(self.contacts)  # a pair of stations in each row
        self.of_piece: Ints = components(self.piece_at(self.joins), len(self.part))
        self.count = int(self.of_piece.max()) + 1

    def piece_at(self, station: Floats) -> Ints:
        """Return the piece at each station. That of a valve is the one before it."""
        return np.searchsorted(self._bounds, station) - 1

    def at(self, station: Floats) -> Ints:
        """Return the segment at each station."""
        return self.of_piece[self.piece_at(station)]

    def beside(self, cuts: Floats) -> Ints:
        """Return the segments before and after each valve, as two columns."""
        return self.of_piece[self.piece_at(cuts)[:, None] + np.arange(2)]

    @cached_property
    def share(self) -> Floats:
        """Each piece's share of its pipe."""
        pipe, length_m = self.parts.pipe[self.part], (self.to_m - self.from_m).round(6)
        return length_m / np.bincount(pipe, length_m)[pipe]

    @cached_property
    def of_pipe(self) -> Ints:
        """The segment of each pipe's longest piece."""
        pipe = self.parts.pipe[self.part]
        order = np.lexsort([-self.share.round(6), pipe])
        return self.of_piece[order[np.diff(pipe[order], prepend=-1) > 0]]

    @cached_property
    def free_ends(self) -> Ints:
        """The ends of drawn parts that touch nothing."""
        is_free = ~shapely.is_missing(self.parts.lines_m).repeat(2)
        is_free[self.contacts.end] = False
        is_free[self.contacts.other_end[self.contacts.other_end != MID_LINE]] = False
        return np.flatnonzero(is_free)

    def lines(self) -> Array:
        """Return each piece's line, or None where it has no line or no length."""
        drawn = (self.share > 0) & ~shapely.is_missing(self.parts.lines_m[self.part])
        lines = np.where(drawn, self.parts.lines_m[self.part], np.array(None))
        cut = drawn & ((self.to_m - self.from_m) < self.parts.length_m[self.part] - _TIE_M)
        lines[cut] = self.parts.courses.between(self.part[cut], self.from_m[cut], self.to_m[cut])
        return lines

    def _not_past_valves(self, contacts: Contacts, join_m: float) -> Contacts:
        """Near a valve, let an end join only what is nearest. The tolerance would otherwise reach around the valve."""
        valves, ends = self.parts.points(self.cuts), self.parts.points(self.parts.joint(contacts.end))
        valves, drawn = valves[np.isfinite(valves)], np.flatnonzero(np.isfinite(ends))
        to_valve_m = KDTree(_xy(valves)).query(_xy(ends[drawn]), distance_upper_bound=2 * join_m + _TIE_M)[0]
        near = drawn[np.isfinite(to_valve_m)]
        gap_m = pd.Series(shapely.distance(shapely.points(_xy(ends[near])), self.parts.lines_m[contacts.other[near]]))
        # A wider gap than the tolerance was closed by the node columns.
        is_past = (gap_m > gap_m.groupby(contacts.end[near]).transform("min") + _TIE_M) & (gap_m <= join_m + _TIE_M)
        return Contacts._make(np.delete(column, near[is_past]) for column in contacts)

    def _stations_joined(self, contacts: Contacts) -> Floats:
        parts, is_tee = self.parts, contacts.other_end == MID_LINE
        here, there = parts.joint(contacts.end), parts.joint(np.maximum(contacts.other_end, 0))
        other = contacts.other[is_tee]
        at_m = parts.measure(other, shapely.points(_xy(parts.points(here[is_tee]))))
        tees = parts.station(other, at_m, inside=np.ones(len(other), dtype=bool))
        # Branches that meet right at a valve must all fall on one side of it.
        valve = np.r_[self.cuts, np.inf][np.searchsorted(self.cuts, tees - SAME_PLACE_M)]
        there[is_tee] = np.where((valve <= tees + SAME_PLACE_M) & (valve > parts.start[other]), valve - _TIE_M, tees)
        return np.column_stack([here, there])


def _nodes_of_parts(parts: Parts, nodes: pd.DataFrame) -> pd.DataFrame:
    """Give a pipe's from-node to its first part, and its to-node to its last."""
    is_first: Mask = np.diff(parts.pipe, prepend=-1) != 0
    nodes = nodes.reindex(columns=["from_node", "to_node"]).iloc[parts.pipe].reset_index(drop=True)
    return nodes.where(np.column_stack([is_first, np.roll(is_first, -1)]))


def _xy(points: Array) -> Floats:
    return np.column_stack([points.real, points.imag])
