"""Finds the road, or other line, that each pipe runs alongside."""

from collections.abc import Iterator

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import Segments, cross, expand_groups, group_starts
from spatialpipes.overlays.shares import Pieces, longest_feature
from spatialpipes.overlays.stations import stations_along

REACH_M = 30.0
_SPACING_M = 15.0
_MAX_STATIONS = 40
_MAX_SINE_ALONGSIDE = 0.7  # about 45 degrees
_HALF_STREET_M = 15.0
_NO_SEGMENT = np.iinfo(np.int64).max


def pieces_alongside(pipes: PipeLines, lines: Array) -> Pieces:
    """Return one piece for each pipe that has a line within reach: the line that it follows for longest."""
    line_of_pipe = np.full(len(pipes), -1)
    for batch, followed in _nearest_lines(pipes, lines, max_sine=np.inf):
        line_of_pipe[batch] = longest_feature(followed, batch.stop - batch.start)
    beside = np.flatnonzero(line_of_pipe >= 0)
    return Pieces(beside, line_of_pipe[beside], np.ones(len(beside)))


def group_alongside(pipes: PipeLines, lines: Array, group_of_line: Ints) -> Ints:
    """Return the group of lines that each pipe follows for longest, or -1 if a longer part of it follows none.

    A line that only crosses the pipe does not count. Lines in the group -1 stand for none.
    """
    none = int(group_of_line.max(initial=0)) + 1
    # The last entry serves the stations that have no line.
    groups = np.append(np.where(group_of_line < 0, none, group_of_line), none)
    group_of_pipe = np.full(len(pipes), -1)
    for batch, followed in _nearest_lines(pipes, lines, _MAX_SINE_ALONGSIDE):
        by_group = Pieces(followed.pipe, groups[followed.feature], followed.length_m)
        group_of_pipe[batch] = longest_feature(by_group, batch.stop - batch.start)
    return np.where(group_of_pipe == none, -1, group_of_pipe)


def _nearest_lines(pipes: PipeLines, lines: Array, max_sine: float) -> Iterator[tuple[slice, Pieces]]:
    """Yield batches of pipes, with a piece for each station on them and the line that it follows, or -1."""
    roads = Segments.of(lines)
    tree, segment_count = shapely.STRtree(roads.envelopes(REACH_M)), len(roads.line)
    road_m = np.abs(roads.span)
    heading = roads.span / road_m
    for stations in stations_along(pipes.segments, len(pipes), _SPACING_M, _MAX_STATIONS):
        batch = pipes.lines_m[stations.lines]
        pipe_of_station = stations.line - stations.lines.start
        pipe, nearby = tree.query(batch)
        best = np.full(len(pipe_of_station), _NO_SEGMENT)
        to_crossing_m, to_alongside_m = np.full((2, len(best)), np.inf)
        for pair, station in expand_groups(pipe, group_starts(pipe_of_station, len(batch))):
            segment = nearby[pair]
            distance = _distance_to_segment(
                stations.point[station] - roads.start[segment], heading[segment], road_m[segment]
            )
            sine = np.abs(cross(stations.direction[station], heading[segment]))
            within = distance <= REACH_M
            station, segment, distance, sine = station[within], segment[within], distance[within], sine[within]
            crosses = sine > max_sine
            np.minimum.at(to_crossing_m, station[crosses], distance[crosses])
            station, segment, distance, sine = station[~crosses], segment[~crosses], distance[~crosses], sine[~crosses]
            np.minimum.at(to_alongside_m, station, distance)
            # At a junction the cross street is nearest, so a line at right angles is penalised by the whole reach.
            cost = distance + REACH_M * sine
            # One integer holds the cost in centimetres and the segment, so that its minimum gives both.
            np.minimum.at(best, station, np.rint(cost * 100).astype(np.int64) * segment_count + segment)
        # A stub across one street is not in the next street along, though it is parallel to that one.
        is_stub = to_alongside_m.round(2) > np.maximum(to_crossing_m.round(2), _HALF_STREET_M)
        has_line = (best < _NO_SEGMENT) & ~is_stub
        line = np.full(len(best), -1)
        line[has_line] = roads.line[best[has_line] % max(segment_count, 1)]
        yield stations.lines, Pieces(pipe_of_station, line, stations.length_m)


def _distance_to_segment(from_start: Array, heading: Array, length_m: Floats) -> Floats:
    """Return the distance from points to segments. ``from_start`` is each point relative to its segment's start."""
    rotated = from_start * heading.conj()  # the real part is along the segment, and the imaginary part across it
    beyond = rotated.real - np.clip(rotated.real, 0, length_m)
    return np.sqrt(beyond**2 + rotated.imag**2)
