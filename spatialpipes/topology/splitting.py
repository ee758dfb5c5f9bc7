"""Finds the place in a segment where one more valve would save the most interruptions.

A valve helps only where it splits its segment in two, which is on a bridge of the segment's own graph. A break in one
half then leaves the other in service, if that has a feed of its own. The shut-offs of other segments do not change,
so the savings of valves in different segments add up.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialpipes.numerics import Floats, Ints, Mask, sums_by
from spatialpipes.topology.connections import components
from spatialpipes.topology.depth_first import Graph, Tree
from spatialpipes.topology.segments import Segments
from spatialpipes.topology.supply import Supply

_CLEARANCE_M = 1.0  # from a tee or a customer's connection
_SHORTEST_RUN_M = 0.5
_LEAST_SHARE_SAVED = 1e-6


class Loads(NamedTuple):
    """What is on the network, by station, and how often its parts break."""

    customers: Floats
    counts: Floats  # of customers at each of their stations
    sources: Floats
    open_valves: Floats
    breaks_per_m: Floats  # by part
    may_cut: Mask  # by part


def best_splits(segments: Segments, supply: Supply, loads: Loads, cust_out: Floats, most: int) -> pd.DataFrame:
    """Return the ``most`` best places, no two in a segment: ``segment``, ``station``, ``saved`` and ``cust_after``.

    ``cust_after`` is the mean, over the segment's breaks, of the customers who would then lose water.
    """
    breaks = np.bincount(segments.of_piece, loads.breaks_per_m[segments.part] * (segments.to_m - segments.from_m))
    # A part with no source is a fault of the GIS, and nothing can be said of it.
    at_stake = breaks * cust_out * (supply.has_source if len(loads.sources) else 1)
    inside, found, least = _Inside(segments, supply, loads), [], 0.0
    for segment in np.argsort(-at_stake, kind="stable").tolist():
        if at_stake[segment] <= least:  # no valve saves more than all of its segment's interruptions
            break
        station, saved = inside.best_split(segment, cust_out[segment])
        if saved > max(least, _LEAST_SHARE_SAVED * at_stake[segment]):
            found.append((segment, station, saved, max(cust_out[segment] - saved / breaks[segment], 0)))
            found = sorted(found, key=lambda place: -place[2])[:most]
            least = found[-1][2] if len(found) == most else 0
    return (
        pd.DataFrame(found, columns=["segment", "station", "saved", "cust_after"])
        .astype(float)
        .astype({"segment": int})
    )


class _Inside:
    """The graph within the segments. Its vertices are the stations at which anything is, and its edges runs of pipe."""

    def __init__(self, segments: Segments, supply: Supply, loads: Loads) -> None:
        parts, cuts = segments.parts, segments.cuts
        joints = parts.joint(np.arange(2 * len(parts.pipe)))
        places = [joints, segments.joins.ravel(), _both_sides(cuts), loads.customers, loads.sources]
        self._stations = stations = np.unique(np.concatenate(places))
        self._vertex = components(np.searchsorted(stations, segments.joins), len(stations))
        count, piece = int(self._vertex.max()) + 1, segments.piece_at(stations)
        run = np.flatnonzero(np.diff(piece) == 0)
        part = segments.part[piece[run]]
        first, last = parts.start[part], parts.start[part] + parts.length_m[part]
        self._from, self._to = np.clip(stations[run], first, last), np.clip(stations[run + 1], first, last)
        self._tail, self._breaks_per_m, self._may_cut = self._vertex[run], loads.breaks_per_m[part], loads.may_cut[part]
        self._graph = Graph(self._tail, self._vertex[run + 1], count)
        self._root = np.zeros(segments.count, dtype=int)
        self._root[segments.of_piece[piece]] = self._vertex
        # The breaks of a run are kept at its first vertex.
        self._breaks = sums_by(self._tail, self._breaks_per_m * (self._to - self._from), count)
        self._customers = sums_by(self._at(loads.customers), loads.counts, count)
        # Each side of an open valve is either a feed, or the way to a branch that hangs on the segment.
        beside = segments.beside(loads.open_valves)
        own, beyond = beside.T.ravel(), beside[:, ::-1].T.ravel()
        vertex = self._at(_both_sides(loads.open_valves))
        hangs = supply.cut_by[beyond] == own
        feeds = np.r_[vertex[~hangs & (own != beyond)], self._at(loads.sources)]
        self._feeds = sums_by(feeds, np.ones(len(feeds)), count) if len(loads.sources) else np.ones(count)
        on_branch = supply.on_branch(sums_by(segments.at(loads.customers), loads.counts, segments.count))
        order = np.flatnonzero(hangs)[np.argsort(own[hangs], kind="stable")]
        self._first_branch = np.searchsorted(own[order], np.arange(segments.count + 1))
        self._branches = (vertex[order], supply.branch[beyond[order]], on_branch[beyond[order]])

    def best_split(self, segment: int, cust_out: float) -> tuple[float, float]:
        """Return the station of the best place in a segment, and the interruptions that a valve there saves."""
        tree = self._graph.search(int(self._root[segment]))
        only_below, some_below = self._hanging_customers(segment, tree)
        breaks, customers, feeds = (tree.sums(v[tree.vertex]) for v in (self._breaks, self._customers, self._feeds))
        below = np.flatnonzero(tree.low > tree.parent)[1:]  # the vertices that a bridge leads to
        run = tree.edge[below]
        has_room = self._may_cut[run] & (self._to[run] - self._from[run] >= _SHORTEST_RUN_M)
        below, run = below[has_room], run[has_room]
        if not len(run):
            return np.nan, 0.0
        lost_below = np.where(feeds[0] > feeds[below], customers[below] + only_below[below], cust_out)
        lost_above = np.where(feeds[below] > 0, cust_out - customers[below] - some_below[below], cust_out)
        # Along a run the saving changes linearly, so the best place is at one of its ends.
        clearance_m = np.minimum(_CLEARANCE_M, (self._to[run] - self._from[run]) / 2)
        station = np.array([self._from[run] + clearance_m, self._to[run] - clearance_m])
        after_valve = self._breaks_per_m[run] * (self._to[run] - station)
        breaks_below = breaks[below] + np.where(self._tail[run] == tree.vertex[below], -after_valve, after_valve)
        saved = breaks_below * (cust_out - lost_below) + (breaks[0] - breaks_below) * (cust_out - lost_above)
        return float(station.flat[saved.argmax()]), float(saved.max())

    def _hanging_customers(self, segment: int, tree: Tree) -> tuple[Floats, Floats]:
        """Return for each subtree the customers of the branches that hang on it alone, and on it at all."""
        rows = slice(*self._first_branch[segment : segment + 2])
        vertex, branch, customers = (column[rows] for column in self._branches)
        order = np.argsort(tree.vertex)
        number = order[np.searchsorted(tree.vertex, vertex, sorter=order)]
        valves_of: dict[tuple[int, float], list[int]] = {}
        for each, count, at in zip(branch.tolist(), customers.tolist(), number.tolist(), strict=True):
            valves_of.setdefault((each, count), []).append(at)
        only, some = np.zeros((2, len(tree.vertex)))
        for (_, count), valves in valves_of.items():
            valves.sort()
            only[_common_ancestor(tree, valves[0], valves[-1])] += count
            np.add.at(some, valves, count)
            for one, other in pairwise(valves):  # or a subtree with both would count the branch twice
                some[_common_ancestor(tree, one, other)] -= count
        return tree.sums(only), tree.sums(some)

    def _at(self, station: Floats) -> Ints:
        return self._vertex[np.searchsorted(self._stations, station)]


def _both_sides(cuts: Floats) -> Floats:
    """Return the last station before each valve, and then the first after each."""
    return np.r_[cuts, np.nextafter(cuts, np.inf)]


def _common_ancestor(tree: Tree, earlier: int, later: int) -> int:
    while tree.end[earlier] <= later:
        earlier = tree.parent[earlier]
    return earlier
