"""Finds the runs of like pipe from one junction to the next. Where the GIS happens to cut a run plays no part."""

import numpy as np
import pandas as pd

from spatialpipes.numerics import Array, Floats, Ints, Mask
from spatialpipes.topology.connections import Connections, components
from spatialpipes.topology.contacts import MID_LINE, Contacts, off_line
from spatialpipes.topology.likeness import Kinds
from spatialpipes.topology.short_pieces import LONGEST_STRETCH_M, SHORTEST_STRETCH_M

_CORNER_DEGREES = 60
_LEAST_BRANCH_DEGREES = 20  # a main at a smaller angle runs alongside, and makes no junction
# In choosing which end continues which, a gap and a change of pipe count as so many degrees of bend.
_DEGREES_PER_M, _UNLIKE_DEGREES = 30, 20
_NO_END = -1
_SAME_POINT_M = 0.001


def find_blocks(contacts: Contacts, kinds: Kinds, length_m: Floats) -> Ints:
    """Number each pipe's block.

    Pipes that continue each other form a stroke. A stroke is cut at each junction, and where the pipe or the street
    changes. A block that is still too long is divided evenly.
    """
    next_end = _continuations(contacts, kinds, 2 * len(length_m))
    end = np.flatnonzero(next_end != _NO_END)
    at_junction = _at_junction(contacts, _chains(next_end), length_m)
    here, there = kinds.at(end // 2), kinds.at(next_end[end] // 2)
    cut = at_junction[end] | at_junction[next_end[end]] | ~here.are_like(there) | (here.street != there.street)
    next_end[end[cut]] = _NO_END
    return _divided(_chains(next_end), next_end, length_m)


def runs_between_junctions(lines_m: Array) -> Ints:
    """Number each line's run, whatever it is made of. Lines belong together where two ends meet and no third does."""
    contacts = Connections(lines_m, pd.DataFrame(index=range(len(lines_m))), _SAME_POINT_M).contacts
    end, other_end = (values[contacts.other_end != MID_LINE] for values in (contacts.end, contacts.other_end))
    is_plain = np.bincount(end, minlength=2 * len(lines_m))[end] == 1
    next_end = np.full(2 * len(lines_m), _NO_END)
    next_end[end[is_plain]] = other_end[is_plain]
    return _chains(next_end)


def _continuations(contacts: Contacts, kinds: Kinds, end_count: int) -> Ints:
    """Return the end that continues each end. The straightest and closest pairs are taken first."""
    possible = (contacts.other_end != MID_LINE) & ~(contacts.bend > _CORNER_DEGREES)
    end, _, other_end, gap_m, bend = (values[possible] for values in contacts)
    here, there = kinds.at(end // 2), kinds.at(other_end // 2)
    differences = 2.0 - here.are_like(there) - (here.street == there.street)
    cost = (np.nan_to_num(bend) + _DEGREES_PER_M * gap_m + _UNLIKE_DEGREES * differences).round(2)
    first, second = np.minimum(end, other_end), np.maximum(end, other_end)
    order = np.lexsort((second, first, cost))
    next_end = [_NO_END] * end_count
    for one, another in zip(first[order].tolist(), second[order].tolist(), strict=True):
        if next_end[one] == next_end[another] == _NO_END:
            next_end[one], next_end[another] = another, one
    return np.array(next_end, dtype=int)


def _chains(next_end: Ints) -> Ints:
    """Number the chains of pipes that the linked ends form."""
    end, count = np.flatnonzero(next_end != _NO_END), len(next_end) // 2
    return components(np.column_stack([end, next_end[end]]) // 2, count)


def _at_junction(contacts: Contacts, stroke: Ints, length_m: Floats) -> Mask:
    """Mark the ends at which another main branches off. A stub, such as a hydrant's lead, is no main."""
    branch = stroke[contacts.other]
    is_main = np.bincount(stroke, length_m)[branch].round(3) >= SHORTEST_STRETCH_M
    branches = is_main & (branch != stroke[contacts.end // 2]) & ~(off_line(contacts.bend) < _LEAST_BRANCH_DEGREES)
    return np.bincount(contacts.end[branches], minlength=2 * len(stroke)) > 0


def _divided(block: Ints, next_end: Ints, length_m: Floats) -> Ints:
    """Divide each block that is too long into equal parts, as nearly as whole pipes allow."""
    total_m = np.bincount(block, length_m).round(3)
    too_long = ((total_m > LONGEST_STRETCH_M) & (np.bincount(block) > 1))[block]
    # A walk starts at a loose end, or anywhere on a ring.
    starts = np.flatnonzero(too_long.repeat(2))
    starts = starts[np.argsort(next_end[starts] != _NO_END, kind="stable")]
    part = np.zeros(len(block), dtype=int)
    for end in starts[np.unique(block[starts // 2], return_index=True)[1]].tolist():
        pipes = _walk(end, next_end)
        whole_m = total_m[block[pipes[0]]]
        middles_m = np.cumsum(length_m[pipes]) - length_m[pipes] / 2
        part[pipes] = (middles_m / whole_m * np.ceil(whole_m / LONGEST_STRETCH_M)).round(4)
    return np.unique(block * (part.max() + 1) + part, return_inverse=True)[1]


def _walk(start: int, next_end: Ints) -> list[int]:
    """Return the pipes of a chain in order, entering it at the end ``start``."""
    pipes, end = [], start
    while True:
        pipes.append(end // 2)
        end = int(next_end[end ^ 1])  # the pipe's far end leads to the next one
        if end in (_NO_END, start):
            return pipes
