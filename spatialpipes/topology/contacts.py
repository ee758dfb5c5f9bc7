"""Finds where the end of one pipe meets another, from lines, from node columns or from a street column.

Pipes are numbered by position, and the ends of pipe p are numbered 2p and 2p + 1. Points and directions are complex
numbers, in metres.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from spatialpipes.common import warn
from spatialpipes.numerics import Array, Floats, Ints
from spatialpipes.topology.courses import Courses

MID_LINE = -1
_SLACK_M = 1e-6  # an end exactly one gap away stays connected after reprojection
_MOST_AT_A_NODE = 12  # a node with more pipes is a placeholder
_FARTHEST_NODE_M = 30  # where the lines lie further apart, they overrule the node columns
_MOST_CONTACTS, _PROBES = 30_000_000, 200


class Contacts(NamedTuple):
    """One entry for each end of a pipe and each other pipe that it touches."""

    end: Ints
    other: Ints  # the pipe that it touches
    other_end: Ints  # or MID_LINE
    gap_m: Floats  # between the two ends
    bend: Floats  # in degrees, where 0 is straight on; NaN without lines


class Ends(NamedTuple):
    """Where each end lies, and the direction in which the line leaves through it. Both are NaN without a line."""

    point: Array
    heading: Array


def merged_lines(lines_m: Array) -> Array:
    """Return the lines with the parts of each joined up where they meet, and with None for empty ones."""
    merged = np.where(shapely.is_empty(lines_m), np.array(None), lines_m)
    is_multipart = shapely.get_num_geometries(merged) > 1
    merged[is_multipart] = shapely.line_merge(merged[is_multipart])
    return np.where(shapely.is_empty(merged), np.array(None), merged)


def by_lines(courses: Courses, ends: Ends, gap_m: float) -> Contacts:
    """Connect each end to the lines within ``gap_m``. Lines that merely cross are not connected: one passes over."""
    end, at = courses.part_ends()
    points = shapely.points(at.real, at.imag)
    tree, stride = shapely.STRtree(courses.lines_m), len(points) // _PROBES + 1
    if tree.query(points[::stride], "dwithin", gap_m).shape[1] * stride > _MOST_CONTACTS:
        warn("So many pipes lie on top of each other that their lines were not used to connect them. Check the layer.")
        points = points[:0]
    point, other = tree.query(points, "dwithin", gap_m + _SLACK_M)
    distinct = end[point] // 2 != other
    point, other = point[distinct], other[distinct]
    end = end[point]
    to_ends_m = np.abs(ends.point.reshape(-1, 2)[other] - ends.point[end, None]).round(6)
    other_end, apart_m = 2 * other + to_ends_m.argmin(axis=1), to_ends_m.min(axis=1)
    onward = -ends.heading[other_end]
    tee = apart_m > gap_m + _SLACK_M
    onward[tee] = courses.direction_near(other[tee], points[point[tee]])
    return Contacts(end, other, np.where(tee, MID_LINE, other_end), apart_m, angle_between(ends.heading[end], onward))


def by_nodes(from_node: pd.Series, to_node: pd.Series, ends: Ends, gap_m: float) -> Contacts:
    """Connect the ends that name the same node, where their lines have not connected them already."""
    node = pd.factorize(np.column_stack([from_node.to_numpy(object), to_node.to_numpy(object)]).ravel())[0]
    named = pd.DataFrame({"node": node, "end": np.arange(len(node))})[node >= 0]
    named = named[named.groupby("node")["end"].transform("size") <= _MOST_AT_A_NODE]
    end, other_end = named.merge(named, on="node")[["end_x", "end_y"]].to_numpy().T
    end, other_end = end[end // 2 != other_end // 2], other_end[end // 2 != other_end // 2]
    # A line need not be drawn from its from-node, so its ends that lie nearest each other are the ones that meet.
    points = ends.point.reshape(-1, 2)
    apart_m = np.abs(points[end // 2, :, None] - points[other_end // 2, None, :]).reshape(-1, 4).round(6)
    drawn = ~np.isnan(apart_m[:, 0])
    nearest = apart_m[drawn].argmin(axis=1)
    end[drawn], other_end[drawn] = end[drawn] // 2 * 2 + nearest // 2, other_end[drawn] // 2 * 2 + nearest % 2
    is_new = ~drawn | ((apart_m.min(axis=1) > gap_m + _SLACK_M) & (apart_m.min(axis=1) <= _FARTHEST_NODE_M))
    end, other_end = end[is_new], other_end[is_new]
    bend = angle_between(ends.heading[end], -ends.heading[other_end])
    return Contacts(end, other_end // 2, other_end, np.zeros(len(end)), bend)


def by_street(street_key: pd.Series) -> Contacts:
    """Chain the pipes of each street in the order in which they are given, since their true order is not known."""
    street = pd.factorize(street_key)[0]
    order = np.argsort(street, kind="stable")
    same_street = (np.diff(street[order]) == 0) & (street[order[1:]] >= 0)
    before, after = 2 * order[:-1][same_street] + 1, 2 * order[1:][same_street]
    end, other_end = np.concatenate([before, after]), np.concatenate([after, before])
    return Contacts(end, other_end // 2, other_end, np.zeros(len(end)), np.full(len(end), np.nan))


def angle_between(first: Array, second: Array) -> Floats:
    """Return the degrees between directions, rounded so that the coordinate system cannot decide a tie."""
    return np.abs(np.angle(first * second.conj(), deg=True)).round(2)


def off_line(bend: Floats) -> Floats:
    """Return the angle between two lines from 0 to 90 degrees, whichever way they are drawn."""
    return np.minimum(bend, 180 - bend)
