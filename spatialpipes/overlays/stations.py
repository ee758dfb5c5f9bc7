"""Evenly spaced points along lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.overlays.segments import Segments, batches, first_places


@dataclass(frozen=True)
class Stations:
    """Those of a run of consecutive ``lines``. Points and directions are complex numbers."""

    lines: slice
    line: Ints
    point: Array
    direction: Array  # of length 1
    length_m: Floats  # of line that each stands for


def station_counts(segments: Segments, line_count: int, spacing_m: float, most_per_line: int) -> Ints:
    line_m = np.bincount(segments.line, np.abs(segments.span), line_count)
    # To the millimetre, so that a change of coordinate system cannot add a station to a line of round length.
    return np.minimum(np.ceil(line_m.round(3) / spacing_m), most_per_line).astype(int)


def stations_along(segments: Segments, line_count: int, spacing_m: float, most_per_line: int) -> Iterator[Stations]:
    segment_m = np.abs(segments.span)
    line_m = np.bincount(segments.line, segment_m, line_count)
    first = first_places(segments.line, line_count)
    counts = station_counts(segments, line_count, spacing_m, most_per_line)
    for lines in batches(counts):
        line = np.repeat(np.arange(lines.start, lines.stop), counts[lines])
        share_m = line_m[line] / counts[line]
        number = np.arange(len(line)) - np.repeat(np.cumsum(counts[lines]) - counts[lines], counts[lines])
        # The lines laid end to end, so that one search finds every station's segment.
        position = (np.cumsum(line_m[lines]) - line_m[lines])[line - lines.start] + (number + 0.5) * share_m
        offset = first[lines.start]
        ends = np.cumsum(segment_m[offset : first[lines.stop]])
        segment = np.clip(np.searchsorted(ends, position) + offset, first[line], first[line + 1] - 1)
        direction = segments.span[segment] / segment_m[segment]
        along = segment_m[segment] - (ends[segment - offset] - position)
        yield Stations(lines, line, segments.start[segment] + direction * along, direction, share_m)
