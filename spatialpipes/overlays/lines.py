"""Which road, or other line, each pipe runs alongside."""

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import Segments, cross, first_places, with_items
from spatialpipes.overlays.shares import Pieces, longest
from spatialpipes.overlays.stations import stations_along

REACH_M = 30.0
_SPACING_M = 15.0
_MOST_STATIONS = 40
_NONE = np.iinfo(np.int64).max


def pieces_alongside(pipes: PipeLines, lines: Array) -> Pieces:
    """One piece for each pipe that has a line within reach: the line that it follows for longest."""
    roads = Segments.of(lines)
    tree, count = shapely.STRtree(roads.outlines(REACH_M)), len(roads.line)
    road_m = np.abs(roads.span)
    heading = roads.span / road_m
    winner = np.full(len(pipes), -1)
    for stations in stations_along(pipes.segments, len(pipes), _SPACING_M, _MOST_STATIONS):
        run = pipes.ground[stations.lines]
        owner = stations.line - stations.lines.start
        pipe, nearby = tree.query(run)
        best = np.full(len(owner), _NONE)
        for pair, station in with_items(pipe, first_places(owner, len(run))):
            segment = nearby[pair]
            distance = _distance(stations.point[station] - roads.start[segment], heading[segment], road_m[segment])
            within = distance <= REACH_M
            station, segment = station[within], segment[within]
            # A line at right angles costs the whole reach more: at a junction the cross street is nearest.
            cost = distance[within] + REACH_M * np.abs(cross(stations.direction[station], heading[segment]))
            np.minimum.at(best, station, np.rint(cost * 100).astype(np.int64) * count + segment)
        found = best < _NONE
        followed = Pieces(owner[found], roads.line[best[found] % max(count, 1)], stations.length_m[found])
        winner[stations.lines] = longest(followed, len(run))
    beside = np.flatnonzero(winner >= 0)
    return Pieces(beside, winner[beside], np.ones(len(beside)))


def _distance(from_start: Array, heading: Array, length_m: Floats) -> Floats:
    turned = from_start * heading.conj()  # along the segment, and across it
    beyond = turned.real - np.clip(turned.real, 0, length_m)
    return np.sqrt(beyond**2 + turned.imag**2)
