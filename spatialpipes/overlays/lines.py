"""Finds the road, or other line, that each pipe runs alongside."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import Segments, cross, expand_groups, group_starts
from spatialpipes.overlays.shares import Pieces, longest_feature
from spatialpipes.overlays.stations import Stations, stations_along

REACH_M = 30.0
_SPACING_M = 15.0
_MAX_STATIONS = 40
_FINE_SPACING_M = 5.0
_MAX_FINE_STATIONS = 400
_SAME_LINE_M = 2.0  # two drawings of one street differ by this much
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


def stations_alongside(pipes: PipeLines, lines: Array, group_of_line: Ints) -> Iterator[tuple[Pieces, Array, Ints]]:
    """Yield a piece for each station and each group of lines that it runs alongside, their points, and those lines.

    Unlike a name, a group holds only as far as its lines go, and several may share a street. Lines in the group -1
    stand for none, but keep the pipes of their street from the lines of the next.
    """
    roads = _Roads(lines)
    group, group_count = group_of_line[roads.segments.line], int(group_of_line.max(initial=0)) + 1
    free_start, free_end = _free_ends(roads.segments, group)
    for stations in stations_along(pipes.segments, len(pipes), _FINE_SPACING_M, _MAX_FINE_STATIONS):
        to_crossing_m, to_alongside_m = np.full((2, len(stations.line)), np.inf)
        found = []
        for station, segment, distance, sine in roads.near(pipes, stations):
            crosses = sine > _MAX_SINE_ALONGSIDE
            np.minimum.at(to_crossing_m, station[crosses], distance[crosses])
            along_m = ((stations.point[station] - roads.segments.start[segment]) * roads.heading[segment].conj()).real
            # Only a bend, where the line goes on, reaches past the end of a segment, and then no farther than across.
            bend_m = distance * _MAX_SINE_ALONGSIDE
            beside = ~crosses & (along_m >= np.where(free_start[segment], 0, -bend_m))
            beside &= along_m <= roads.length_m[segment] + np.where(free_end[segment], 0, bend_m)
            np.minimum.at(to_alongside_m, station[beside], distance[beside])
            found.append((station[beside], segment[beside], distance[beside]))
        if found:
            station, segment, distance = map(np.concatenate, zip(*found, strict=True))
            in_street = distance <= np.maximum(to_alongside_m[station] + _SAME_LINE_M, _HALF_STREET_M)
            kept = in_street & (group[segment] >= 0) & ~_is_stub(to_alongside_m, to_crossing_m)[station]
            station, of_group = np.divmod(pd.unique(station[kept] * group_count + group[segment[kept]]), group_count)
            pieces = Pieces(stations.line[station], of_group, stations.length_m[station])
            yield pieces, stations.point[station], roads.segments.line[segment[kept]]


class _Roads:
    """The segments of some lines, with a spatial index."""

    def __init__(self, lines: Array) -> None:
        self.segments = Segments.of(lines)
        self.tree = shapely.STRtree(self.segments.envelopes(REACH_M))
        self.length_m = np.abs(self.segments.span)
        self.heading = self.segments.span / self.length_m

    def near(self, pipes: PipeLines, stations: Stations) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Yield pairs of a station and a segment within reach, with their distance and the sine of their angle."""
        batch = pipes.lines_m[stations.lines]
        pipe, nearby = self.tree.query(batch)
        for pair, station in expand_groups(pipe, group_starts(stations.line - stations.lines.start, len(batch))):
            segment = nearby[pair]
            distance = _distance_to_segment(
                stations.point[station] - self.segments.start[segment], self.heading[segment], self.length_m[segment]
            )
            sine = np.abs(cross(stations.direction[station], self.heading[segment]))
            within = distance <= REACH_M
            yield station[within], segment[within], distance[within], sine[within]


def _free_ends(segments: Segments, group: Ints) -> tuple[Mask, Mask]:
    """Return whether each segment's start, and its end, meets no other segment of its group."""
    points = np.concatenate([segments.start, segments.start + segments.span]).round(2)
    ends = pd.DataFrame({"x": points.real, "y": points.imag, "group": np.tile(group, 2)})
    is_free = ~ends.duplicated(keep=False).to_numpy()
    return is_free[: len(group)], is_free[len(group) :]


def _is_stub(to_alongside_m: Floats, to_crossing_m: Floats) -> Mask:
    """A stub across one street is not in the next street along, though it is parallel to that one."""
    return to_alongside_m.round(2) > np.maximum(to_crossing_m.round(2), _HALF_STREET_M)


def _nearest_lines(pipes: PipeLines, lines: Array, max_sine: float) -> Iterator[tuple[slice, Pieces]]:
    """Yield batches of pipes, with a piece for each station on them and the line that it follows, or -1."""
    roads = _Roads(lines)
    segment_count = len(roads.length_m)
    for stations in stations_along(pipes.segments, len(pipes), _SPACING_M, _MAX_STATIONS):
        pipe_of_station = stations.line - stations.lines.start
        best = np.full(len(pipe_of_station), _NO_SEGMENT)
        to_crossing_m, to_alongside_m = np.full((2, len(best)), np.inf)
        for near in roads.near(pipes, stations):
            station, segment, distance, sine = near
            crosses = sine > max_sine
            np.minimum.at(to_crossing_m, station[crosses], distance[crosses])
            station, segment, distance, sine = station[~crosses], segment[~crosses], distance[~crosses], sine[~crosses]
            np.minimum.at(to_alongside_m, station, distance)
            # At a junction the cross street is nearest, so a line at right angles is penalised by the whole reach.
            cost = distance + REACH_M * sine
            # One integer holds the cost in centimetres and the segment, so that its minimum gives both.
            np.minimum.at(best, station, np.rint(cost * 100).astype(np.int64) * segment_count + segment)
        has_line = (best < _NO_SEGMENT) & ~_is_stub(to_alongside_m, to_crossing_m)
        line = np.full(len(best), -1)
        line[has_line] = roads.segments.line[best[has_line] % max(segment_count, 1)]
        yield stations.lines, Pieces(pipe_of_station, line, stations.length_m)


def _distance_to_segment(from_start: Array, heading: Array, length_m: Floats) -> Floats:
    """Return the distance from points to segments. ``from_start`` is each point relative to its segment's start."""
    rotated = from_start * heading.conj()  # the real part is along the segment, and the imaginary part across it
    beyond = rotated.real - np.clip(rotated.real, 0, length_m)
    return np.sqrt(beyond**2 + rotated.imag**2)
