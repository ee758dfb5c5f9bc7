"""Places evenly spaced points, called stations, along lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.overlays.segments import Segments, batches, group_starts


@dataclass(frozen=True)
class Stations:
    """The stations on a slice of consecutive ``lines``. Points and directions are complex numbers."""

    lines: slice
    line: Ints  # the position of each station's line
    point: Array
    direction: Array  # a unit vector
    length_m: Floats  # the length of line that each station stands for


def station_counts(segments: Segments, line_count: int, spacing_m: float, max_per_line: int) -> Ints:
    """Return the number of stations on each line: one for every ``spacing_m`` begun, up to a maximum."""
    line_m = np.bincount(segments.line, np.abs(segments.span), line_count)
    # Rounding to the millimetre keeps a change of coordinate system from adding a station to a line of round length.
    return np.minimum(np.ceil(line_m.round(3) / spacing_m), max_per_line).astype(int)


def stations_along(segments: Segments, line_count: int, spacing_m: float, max_per_line: int) -> Iterator[Stations]:
    """Yield the stations of all lines, in batches. Each lies in the middle of an equal share of its line."""
    segment_m = np.abs(segments.span)
    line_m = np.bincount(segments.line, segment_m, line_count)
    first = group_starts(segments.line, line_count)
    counts = station_counts(segments, line_count, spacing_m, max_per_line)
    for lines in batches(counts):
        line = np.repeat(np.arange(lines.start, lines.stop), counts[lines])
        share_m = line_m[line] / counts[line]
        number = np.arange(len(line)) - np.repeat(np.cumsum(counts[lines]) - counts[lines], counts[lines])
        # The lines are laid end to end, so that one search finds every station's segment.
        position = (np.cumsum(line_m[lines]) - line_m[lines])[line - lines.start] + (number + 0.5) * share_m
        offset = first[lines.start]
        ends = np.cumsum(segment_m[offset : first[lines.stop]])
        segment = np.clip(np.searchsorted(ends, position) + offset, first[line], first[line + 1] - 1)
        direction = segments.span[segment] / segment_m[segment]
        along = segment_m[segment] - (ends[segment - offset] - position)
        yield Stations(lines, line, segments.start[segment] + direction * along, direction, share_m)
