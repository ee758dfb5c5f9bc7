"""Finds the road, or other line, that each pipe runs alongside."""

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import Segments, cross, expand_groups, group_starts
from spatialpipes.overlays.shares import Pieces, longest_feature
from spatialpipes.overlays.stations import stations_along

REACH_M = 30.0
_SPACING_M = 15.0
_MAX_STATIONS = 40
_NO_SEGMENT = np.iinfo(np.int64).max


def pieces_alongside(pipes: PipeLines, lines: Array) -> Pieces:
    """Return one piece for each pipe that has a line within reach: the line that it follows for longest."""
    roads = Segments.of(lines)
    tree, segment_count = shapely.STRtree(roads.envelopes(REACH_M)), len(roads.line)
    road_m = np.abs(roads.span)
    heading = roads.span / road_m
    line_of_pipe = np.full(len(pipes), -1)
    for stations in stations_along(pipes.segments, len(pipes), _SPACING_M, _MAX_STATIONS):
        batch = pipes.lines_m[stations.lines]
        pipe_of_station = stations.line - stations.lines.start
        pipe, nearby = tree.query(batch)
        best = np.full(len(pipe_of_station), _NO_SEGMENT)
        for pair, station in expand_groups(pipe, group_starts(pipe_of_station, len(batch))):
            segment = nearby[pair]
            distance = _distance_to_segment(
                stations.point[station] - roads.start[segment], heading[segment], road_m[segment]
            )
            within = distance <= REACH_M
            station, segment = station[within], segment[within]
            # At a junction the cross street is nearest, so a line at right angles is penalised by the whole reach.
            cost = distance[within] + REACH_M * np.abs(cross(stations.direction[station], heading[segment]))
            # One integer holds the cost in centimetres and the segment, so that its minimum gives both.
            np.minimum.at(best, station, np.rint(cost * 100).astype(np.int64) * segment_count + segment)
        has_line = best < _NO_SEGMENT
        followed = Pieces(
            pipe_of_station[has_line], roads.line[best[has_line] % max(segment_count, 1)], stations.length_m[has_line]
        )
        line_of_pipe[stations.lines] = longest_feature(followed, len(batch))
    beside = np.flatnonzero(line_of_pipe >= 0)
    return Pieces(beside, line_of_pipe[beside], np.ones(len(beside)))


def _distance_to_segment(from_start: Array, heading: Array, length_m: Floats) -> Floats:
    """Return the distance from points to segments. ``from_start`` is each point relative to its segment's start."""
    rotated = from_start * heading.conj()  # the real part is along the segment, and the imaginary part across it
    beyond = rotated.real - np.clip(rotated.real, 0, length_m)
    return np.sqrt(beyond**2 + rotated.imag**2)
