"""Measures how much of each pipe lies in each polygon.

Pipes are cut where they meet any polygon's edge, and a point of each piece is then looked up. Intersecting the
geometries instead costs all of a polygon's vertices for every pipe, and soil polygons have thousands.
"""

import numpy as np
import shapely

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.overlays.segments import Segments, batches, cross, expand_groups, group_starts, single_parts
from spatialpipes.overlays.shares import Pieces

# A pipe this close to an edge lies on it, whichever side the rounding of coordinates has put it.
_ON_EDGE_M = 0.01
_SHORTEST_M = 1e-6
_EDGES_AT_ONCE = 100_000


def pieces_in_polygons(pipes: PipeLines, polygons: Array) -> Pieces:
    """Return the pieces of pipe that lie in each polygon.

    A piece on a shared edge, or in an overlap, is divided equally, so that no length is counted twice.
    """
    west, south, east, north = (shapely.bounds(polygons) + np.array([-1, -1, 1, 1]) * _ON_EDGE_M).T
    feature, pipe = pipes.tree.query(shapely.box(west, south, east, north))
    near = np.flatnonzero(np.bincount(feature, minlength=len(polygons)))
    polygons = polygons.copy()
    invalid = near[~shapely.is_valid(polygons[near])]
    polygons[invalid] = shapely.make_valid(polygons[invalid], method="structure", keep_collapsed=False)
    pipe_of_probe, piece, probes, length_m = _probes(pipes, *_cuts(pipes, polygons[near]))
    x, y = probes.real.copy(), probes.imag.copy()
    hits = [np.empty((2, 0), dtype=int)]
    shapely.prepare(polygons[near])
    for pair, probe in expand_groups(pipe, group_starts(pipe_of_probe, len(pipes))):
        polygon, px, py = feature[pair], x[probe], y[probe]
        in_box = np.flatnonzero(
            (px >= west[polygon]) & (px <= east[polygon]) & (py >= south[polygon]) & (py <= north[polygon])
        )
        inside = in_box[shapely.intersects_xy(polygons[polygon[in_box]], px[in_box], py[in_box])]
        hits.append(np.stack([probe[inside], polygon[inside]]))
    shapely.destroy_prepared(polygons[near])
    probe, polygon = np.concatenate(hits, axis=1)
    return Pieces(pipe_of_probe[probe], polygon, length_m[probe] / np.bincount(piece[probe])[piece[probe]])


def _cuts(pipes: PipeLines, polygons: Array) -> tuple[Ints, Floats, Mask]:
    """Find where the polygons' edges cut the pipes' segments.

    Returns the segment of each cut, the fraction of its length at which the cut lies, and for every segment whether it
    touches or runs along an edge.
    """
    segments = pipes.segments
    first = group_starts(segments.line, len(pipes))
    cut, fraction, on_edge = [np.empty(0, dtype=int)], [np.empty(0)], np.zeros(len(segments.line), dtype=bool)
    for batch in batches(shapely.get_num_coordinates(polygons), _EDGES_AT_ONCE):
        areas, _ = single_parts(polygons[batch])
        edges = Segments.of(shapely.get_rings(areas))
        nearby, pipe = pipes.tree.query(edges.envelopes(_ON_EDGE_M))
        for pair, segment in expand_groups(pipe, first):
            edge, span = nearby[pair], segments.span[segment]
            length_m = np.abs(span)
            # a and b are the edge's ends, measured along the segment (real part) and across it (imaginary part).
            rotation = span.conj() / length_m
            a = (edges.start[edge] - segments.start[segment]) * rotation
            b = a + edges.span[edge] * rotation
            # An end that only touches the segment cuts it too: that is where a shared edge turns off.
            touches = [np.abs(end.imag) <= _ON_EDGE_M for end in (a, b)]
            crosses = (a.imag > 0) != (b.imag > 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                at_crossing = cross(a, b) / (b.imag - a.imag)
            for meets, along_m in ((crosses, at_crossing), (touches[0], a.real), (touches[1], b.real)):
                within = meets & (along_m > 0) & (along_m < length_m)
                cut.append(segment[within])
                fraction.append(along_m[within] / length_m[within])
            # The segment follows the edge if both of its ends lie on the edge's line.
            edge_m = np.abs(b - a)
            follows = (np.abs(cross(a, b)) <= _ON_EDGE_M * edge_m) & (
                np.abs(cross(a - length_m, b - length_m)) <= _ON_EDGE_M * edge_m
            )
            on_edge[segment[follows | touches[0] | touches[1]]] = True
    return np.concatenate(cut), np.concatenate(fraction), on_edge


def _probes(pipes: PipeLines, cut: Ints, fraction: Floats, on_edge: Mask) -> tuple[Ints, Ints, Array, Floats]:
    """Cut the pipes into pieces, and choose points that show which polygons each piece lies in.

    Returns, for each point in the order of the pipes, its pipe, its piece, its coordinates and the piece's length.
    """
    segments = pipes.segments
    segment_m = np.abs(segments.span)
    # Most pipes meet no edge, and if they are in one part, one point answers for all their segments.
    meets = on_edge.copy()
    meets[cut] = True
    is_whole = (np.bincount(segments.line, meets, len(pipes)) == 0) & (shapely.get_num_geometries(pipes.lines_m) == 1)
    stands_for_pipe = is_whole[segments.line]
    kept = np.flatnonzero(~stands_for_pipe | (np.diff(segments.line, prepend=-1) > 0))
    segment, begins = np.concatenate([kept, cut]), np.concatenate([np.zeros(len(kept)), fraction])
    order = np.lexsort((begins, segment))
    segment, begins = segment[order], begins[order]
    ends = np.where(np.diff(segment, append=-1) == 0, np.roll(begins, -1), 1.0)
    line_m = np.bincount(segments.line, segment_m, len(pipes))
    length_m = np.where(stands_for_pipe[segment], line_m[segments.line[segment]], (ends - begins) * segment_m[segment])
    # A piece on an edge is probed on both sides of it, and a piece of no length is not probed.
    probe_counts = np.where(length_m > _SHORTEST_M, 1 + on_edge[segment], 0)
    piece = np.repeat(np.arange(len(segment)), probe_counts)
    segment = segment[piece]
    side = np.where(np.diff(piece, prepend=-1) == 0, -1, 1) * on_edge[segment]
    offset = (begins + ends)[piece] / 2 + 1j * side * _ON_EDGE_M / segment_m[segment]
    return segments.line[segment], piece, segments.start[segment] + segments.span[segment] * offset, length_m[piece]
